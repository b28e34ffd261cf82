"""The site's REST_FRAMEWORK setting rules its own API. inboxes.py shows that ours ignore it."""

from django.urls import reverse

from notifications.testing import auth_headers
from tests.hosts.behaviour.browsing import Visitor, on_the_site

pytestmark = on_the_site


def test_the_sites_api_keeps_its_ways_even_below_our_root(boss, order):
    orders = reverse("orders")
    assert orders.startswith(reverse("hal_notifications:root"))
    answer = Visitor(headers={"X-Login": boss.login}).read(orders, version="2030").json()
    assert (answer["shop"]["count"], answer["shop"]["results"]) == (1, [{"code": order.code}])


def test_neither_sides_credentials_open_the_other(boss):
    assert (
        Visitor(headers=auth_headers(boss)).get(reverse("orders") + "?version=2030").status_code
        == 418
    )
    refusal = Visitor(headers={"X-Login": boss.login}).get(reverse("hal_notifications:root"))
    assert (refusal.status_code, refusal.json()["_type"]) == (403, "Error")
