import django_filters
from django.urls import reverse

from notifications import Inbox, notify
from notifications.api.hal.filters import NotificationFilterSet
from notifications.testing import auth_headers
from tests.hosts.behaviour.browsing import Visitor, on_the_site
from tests.hosts.behaviour.conftest import saved
from tests.hosts.shop.models import Branch, Note, OpenOrder, RushOrder

pytestmark = on_the_site

MODELS = {model.__name__: model for model in (Branch, Note, OpenOrder, RushOrder)}


class Filters(NotificationFilterSet):
    model = django_filters.CharFilter(method="by_model")

    def by_model(self, queryset, name, value):
        return self.about(queryset, MODELS[value].objects.all())


def test_filters_work_with_every_kind_of_key(settings, ada, branch, order):
    settings.HAL_NOTIFICATIONS = {"FILTERSETS": {"notifications": f"{__name__}.Filters"}}
    rush = saved(RushOrder, code="R-2", branch_id=branch.pk)
    for subject, resource in {"a": branch, "b": order, "c": rush, "d": saved(Note)}.items():
        notify(ada, subject, resource=resource, details={"note": f"{subject}!"})
    api, href = (
        Visitor(headers=auth_headers(ada)),
        reverse("hal_notifications:root") + "/notifications",
    )
    for params, expected in [
        ({"model": "Branch"}, "a"),
        ({"model": "OpenOrder"}, "cb"),
        ({"model": "RushOrder"}, "c"),
        ({"model": "Note"}, "d"),
        ({"resourceType": "Order", "project": branch.pk.hex}, "cb"),
        ({"resourceId": order.pk}, "b"),
        ({"search": "Ü% b!"}, "b"),
        ({"createdAt_after": "2020-01-01T00:00:00Z", "createdAt_before": "2999-01-01"}, "dcba"),
    ]:
        page = api.read(href, **params).json()
        assert "".join(row["subject"] for row in page["_embedded"]["elements"]) == expected
        marked = api.post(page["_links"]["readIAN"]["href"], {}, "application/json")
        assert (marked.status_code, Inbox(ada).mark_unread()) == (204, len(expected))
