"""One notification: its fields, its details and its changes."""

from datetime import date, timedelta

import pytest
from django.utils import timezone

from activity import record
from notifications import Action, Inbox, notify
from tests.notifications.api.hal.conftest import NOTIFICATIONS, error_name, subjects, where


@pytest.fixture
def href(api, ada, task):
    notify(ada, "Due", reason="dateAlert", resource=task, details={"dueDate": date(2031, 1, 2)})
    return api.newest()["_links"]["self"]["href"]


def test_the_least_notification_has_null_links(api, ada):
    notify(ada, "Your export is ready")
    element = api.newest()
    assert (element["subject"], element["reason"]) == ("Your export is ready", "subscribed")
    for rel in ("actor", "activity", "project", "resource"):
        assert element["_links"][rel] == {"href": None}
    assert element["_links"]["details"] == []
    assert api.follow(element, "self") == element


def test_every_field(api, ada, ben, task):
    notify(
        ada,
        "{actor} assigned {resource}",
        reason="assigned",
        actor=ben,
        resource=task,
        message="Note: {note}",
        params={"note": "<b>soon</b>"},
        link="/go",
        icon="https://example.com/i.png",
        actions=[Action("No", "/no", "DELETE"), Action("Yes", "/yes", "POST", primary=True)],
        data={"order": 7},
    )
    element = api.newest()
    links = element["_links"]
    assert element["subject"] == "Ben Okafor assigned Fix login"
    assert element["subjectHtml"] == (
        f'<strong>Ben Okafor</strong> assigned <a href="/work_packages/{task.pk}/">Fix login</a>'
    )
    assert element["message"] == "Note: <b>soon</b>"
    assert element["messageHtml"] == "Note: &lt;b&gt;soon&lt;/b&gt;"
    assert (element["reason"], element["readIAN"]) == ("assigned", False)
    assert element["data"] == {"order": 7}
    assert element["actions"] == [
        {"title": "Yes", "href": "/yes", "method": "post", "primary": True},
        {"title": "No", "href": "/no", "method": "delete", "primary": False},
    ]
    assert links["actor"] == {"href": f"/api/v3/users/{ben.pk}", "title": "Ben Okafor"}
    assert links["resource"] == {"href": f"/api/v3/work_packages/{task.pk}", "title": "Fix login"}
    assert links["project"] == {"href": f"/api/v3/projects/{task.project_id}", "title": "Website"}
    assert (links["alternate"]["href"], links["icon"]["href"]) == (
        "/go",
        "https://example.com/i.png",
    )
    assert element["_embedded"] == {"details": []}


def test_a_single_notification_embeds_what_it_links_to(api, ben, task):
    record("commented", task, "{actor} commented", actor=ben, comment="Hello @ada")
    document = api.follow(api.newest(), "self")
    embedded = document["_embedded"]
    assert (embedded["project"]["_type"], embedded["project"]["name"]) == ("Project", "Website")
    assert (embedded["resource"]["_type"], embedded["resource"]["id"]) == ("WorkPackage", task.pk)
    assert embedded["resource"]["subject"] == "Fix login"
    assert (embedded["activity"]["_type"], embedded["activity"]["version"]) == (
        "Activity::Comment",
        1,
    )
    assert (embedded["actor"]["id"], embedded["actor"]["name"]) == (ben.pk, "Ben Okafor")
    for rel in ("actor", "activity", "project", "resource"):
        assert api.follow(document, rel) == embedded[rel]


def test_a_detail_and_its_schema(api, href):
    detail = api.get(f"{href}/details/0")
    assert (detail["property"], detail["value"]) == ("dueDate", "2031-01-02")
    assert api.get(href)["_embedded"]["details"] == [detail]
    assert api.get(href)["_links"]["details"] == [detail["_links"]["self"]]
    schema = api.follow(detail, "schema")
    assert schema["_links"]["self"]["href"] == "/api/v3/values/schemas/dueDate"
    assert api.get(NOTIFICATIONS)["_embedded"]["detailsSchemas"] == [schema]
    for index in ("1", "-1", "9" * 30):
        assert error_name(api.get(f"{href}/details/{index}", 404)) == "NotFound"


@pytest.mark.parametrize(
    ("name", "label", "kind"),
    [
        ("startDate", "Start date", "Date"),
        ("dueDate", "Finish date", "Date"),
        ("date", "Date", "Date"),
        ("note", "Note", "String"),
        ("amount", "Amount", "Float"),
    ],
)
def test_value_schemas(api, configure, name, label, kind):
    configure(DETAILS={"amount": {"name": "Amount", "type": "Float"}})
    schema = api.get(f"/api/v3/values/schemas/{name}")
    assert (schema["property"]["name"], schema["property"]["type"]) == ("Property", "String")
    assert (schema["value"]["name"], schema["value"]["type"]) == (label, kind)


def test_other_schema_names(api, ada):
    api.get("/api/v3/values/schemas/colour", 404)
    api.get("/api/v3/values/schemas/Start_date", 400)
    notify(ada, "Paint", details={"colour": "red"})
    detail = api.newest()["_embedded"]["details"][0]
    assert api.follow(detail, "schema")["value"]["type"] == "String"


def test_reading_swaps_the_links_and_can_be_repeated(api, href):
    before = api.get(href)
    assert "unreadIAN" not in before["_links"]
    api.follow(before, "readIAN")
    api.follow(before, "readIAN")
    after = api.get(href)
    assert (after["readIAN"], after["seen"]) == (True, True)
    assert after["updatedAt"] > before["updatedAt"]
    assert "readIAN" not in after["_links"]
    api.follow(after, "unreadIAN")
    api.follow(after, "unreadIAN")
    assert api.get(href)["readIAN"] is False


def test_a_single_change_needs_no_content_type(api, href):
    assert api.client.generic("POST", f"{href}/read_ian").status_code == 204
    assert api.client.generic("POST", f"{href}/unread_ian/", "x", "text/plain").status_code == 204


def test_seen_clears_the_badge_but_leaves_it_unread(api, href):
    root = api.get("/api/v3")
    assert api.follow(root, "badge")["total"] == 1
    api.follow(api.get(href), "markSeen")
    assert (api.follow(root, "badge")["total"], api.follow(root, "unread")["total"]) == (0, 1)


def test_archived_and_snoozed_notifications_leave_the_inbox(api, href):
    root = api.get("/api/v3")

    def totals():
        return [api.follow(root, rel)["total"] for rel in ("notifications", "archived", "snoozed")]

    api.follow(api.get(href), "archive")
    assert totals() == [0, 1, 0]
    api.follow(api.get(href), "unarchive")
    assert totals() == [1, 0, 0]
    api.follow(api.get(href), "snooze", {"until": "2090-01-01T10:00:00+01:00"})
    assert totals() == [0, 0, 1]
    assert api.get(href)["snoozedUntil"] == "2090-01-01T09:00:00.000Z"
    both = [where("archived", "=", "t"), where("snoozed", "=", "t")]
    assert subjects(api.get(NOTIFICATIONS, filters=both)) == []
    api.follow(api.get(href), "unsnooze")
    assert totals() == [1, 0, 0]


@pytest.mark.parametrize(
    "until", [None, 5, "soon", "2090-01-01T10:00", "2001-01-01T10:00Z", "9999-12-31T23:59-23:00"]
)
def test_a_bad_snooze_time_is_named(api, href, until):
    error = api.post(f"{href}/snooze", 422, {"until": until})
    assert error["_embedded"]["details"]["attribute"] == "until"


def test_delete(api, href):
    api.follow(api.get(href), "delete")
    api.get(href, 404)
    api.call("DELETE", href, 404)


def test_a_scheduled_notification_is_out_of_reach(api, ada, href):
    notify(ada, "Later", at=timezone.now() + timedelta(hours=1))
    api.get(f"{NOTIFICATIONS}/{Inbox(ada).list()[0].id + 1}", 404)


def test_ids_that_name_nothing(api, href):
    assert error_name(api.get(f"{NOTIFICATIONS}/abc", 400)) == "BadRequest"
    for number in ("0", "-1", "987654321", "9" * 40):
        error = api.get(f"{NOTIFICATIONS}/{number}", 404)
        assert error["message"] == "The requested resource could not be found."
        api.post(f"{NOTIFICATIONS}/{number}/read_ian", 404)
    api.call("PATCH", href, 405)
    api.get(f"{href}/read_ian", 405)
    assert api.get(f"{href}/")["readIAN"] is False
