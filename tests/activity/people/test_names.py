from types import SimpleNamespace

import pytest
from django.contrib.auth.models import AbstractUser
from django.db import connection
from django.test.utils import CaptureQueriesContext

from activity import Stream, people, record
from activity.people import People
from notifications import Inbox, notify
from tests.notifications.api.hal.schemas import validate
from tests.support.factories import crowd


class Members(People):
    related = ("groups",)

    def name(self, user):
        return f"{user.first_name} of {user.date_joined:%Y}, in {len(user.groups.all())} groups"

    def picture(self, user):
        return f'/faces/{user.username}.png?"<b>'


@pytest.fixture
def members(configure):
    configure(PEOPLE=f"{__name__}.Members")


def user_with(**fields):
    user = SimpleNamespace(pk=7, get_username=lambda: "kim@example.com")
    user.get_full_name = lambda: AbstractUser.get_full_name(user)
    vars(user).update(fields)
    return user


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({"first_name": None, "last_name": None, "name": "Kim Lee"}, "Kim Lee"),
        ({"first_name": None, "last_name": None, "name": ""}, "kim"),
        ({"first_name": None, "last_name": "Lee"}, "Lee"),
        ({"first_name": "Kim", "last_name": None}, "Kim"),
        ({"first_name": "Kim", "last_name": "None"}, "Kim None"),
        ({"first_name": None, "last_name": None, "get_full_name": lambda: "Dr Lee"}, "Dr Lee"),
        ({"get_full_name": "Kim Lee"}, "Kim Lee"),
        ({"get_full_name": lambda: None}, "kim"),
        ({"get_full_name": lambda: 1 / 0}, "kim"),
        ({"get_full_name": lambda: "", "get_username": lambda: None}, "7"),
    ],
)
def test_the_default_name(fields, expected):
    assert people.display_name(user_with(**fields)) == expected


def test_hal_shows_the_sites_name_and_picture(ada, ben, task, members, client_for):
    record("updated", task, "{actor} spoke", actor=ben, comment="@ada")
    name, picture = Members().name(ben), Members().picture(ben)
    get = lambda url: validate(client_for(ada).get(url).json())  # noqa: E731
    for collection in ("notifications", "activities"):
        (element,) = get(f"/api/v3/{collection}")["_embedded"]["elements"]
        assert (element["subject"], element["_links"]["avatar"]) == (
            f"{name} spoke",
            {"href": picture},
        )
    user = get(f"/api/v3/users/{ben.pk}")
    assert (user["name"], user["avatar"]) == (name, picture)
    assert get("/api/v3/notifications?search=groups")["total"] == 1


@pytest.mark.parametrize("page", ["/inbox/", "/inbox/activity/"])
def test_the_pages_show_them(ada, ben, task, members, client, page):
    record("updated", task, "{actor} spoke", actor=ben, comment="@ada")
    client.force_login(ada)
    text = client.get(page).text
    assert Members().name(ben) in text
    assert '<img src="/faces/ben.png?&quot;&lt;b&gt;"' in text


def test_more_actors_cost_no_more_queries(ada, task, members, client):
    client.force_login(ada)

    def queries_with(actors):
        for actor in actors:
            notify(ada, "{actor} spoke", actor=actor, resource=task)
            record("updated", None, "{actor} spoke", actor=actor, audience=ada)
        with CaptureQueriesContext(connection) as queries:
            for url in ("/inbox/", "/inbox/activity/", "/api/v3/notifications?search=spoke"):
                assert client.get(url).status_code == 200
        return len(queries)

    assert queries_with(crowd(4, "few")) == queries_with(crowd(10, "many"))


@pytest.mark.parametrize("answer", [lambda: 1 / 0, lambda: "javascript:alert(1)"])
def test_a_bad_picture_is_logged_and_breaks_no_inbox(
    ada, ben, members, monkeypatch, caplog, answer
):
    monkeypatch.setattr(Members, "picture", lambda self, user: answer())
    notify(ada, "Hello", actor=ben)
    assert Inbox(ada).list()[0].actor.picture == ""
    assert f"the user {ben.pk}" in caplog.text


@pytest.mark.parametrize("answer", [lambda: 1 / 0, lambda: None, lambda: " "])
def test_a_missing_name_gives_way_to_the_default(ada, ben, members, monkeypatch, answer):
    monkeypatch.setattr(Members, "name", lambda self, user: answer())
    record("updated", None, "{actor} spoke", actor=ben)
    assert Stream(ben).list()[0].subject.plain == "Ben Okafor spoke"
