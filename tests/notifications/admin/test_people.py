"""The site says who is a user, and what they are called."""

import pytest
from django.contrib.auth.models import User
from django.db import connection
from django.test.utils import CaptureQueriesContext

from activity.people import People
from notifications import Devices
from notifications.models import ApiToken, Device
from tests.notifications.admin.pages import MODELS, text, url
from tests.support.factories import crowd


class Staff(People):
    def active(self):
        return User.objects.exclude(username="ben")

    def name(self, user):
        return f"Dr {user.last_name}"


@pytest.fixture(autouse=True)
def _ben_is_hidden(configure):
    configure(PEOPLE=f"{__name__}.Staff")


def preview(client, **form):
    form = {"subject": "Hello", "reason": "subscribed", "nature": "message", **form}
    return client.post(url("message", "add"), form)


def queries(request):
    with CaptureQueriesContext(connection) as captured:
        assert request().status_code == 200
    return len(captured)


def test_a_hidden_user_is_not_accepted(boss, ada, ben):
    for response in (
        preview(boss, to="users", users="ada, ben"),
        boss.post(url("apitoken", "add"), {"user": "ben"}),
        boss.post(url("device", "add"), {"user": "ben", "name": "X", "client_type": "website"}),
        boss.get(url("activity", "stream"), {"user": "ben"}),
    ):
        assert "There is no active user ben." in text(response)
    assert (ApiToken.objects.count(), Device.objects.count()) == (0, 0)
    assert preview(boss, to="everyone").context["preview"]["count"] == 2  # ada and the boss


@pytest.mark.parametrize("model", MODELS)
def test_lists_give_the_sites_name(boss, rows, model):
    named = "ben Dr Okafor" if model in {"activity", "message"} else "ada Dr Byron"
    assert named in text(boss.get(url(model)))


def test_more_users_cost_no_more_queries(boss):
    users = [*crowd(8)]

    def cost(some):
        for user in some:
            Devices(user).register(f"Phone {len(some)}", "website")
        names = ",".join(user.username for user in some)
        return [
            queries(lambda: preview(boss, to="users", users=names)),
            queries(lambda: boss.get(url("device"))),
        ]

    assert cost(users[:2]) == cost(users)
