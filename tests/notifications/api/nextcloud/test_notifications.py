"""Nextcloud's notifications document, and the OCS envelope around it."""

from base64 import b64encode
from datetime import UTC, datetime
from xml.etree import ElementTree

import pytest
from django.contrib.auth.models import Group
from django.test import Client
from hypothesis import given
from hypothesis import strategies as st

from activity.text.richtext import PLACEHOLDER
from notifications import Action, Inbox, Preferences, notify
from notifications.inbox.selection import Selection
from notifications.models import Notification
from notifications.users import tokens
from notifications_project.tracker import work
from tests.notifications.api.conftest import NOTIFICATIONS, ORIGIN, Ocs, allowed, newest_id, outcome
from tests.support.factories import ProjectFactory, UserFactory

URL = f"/ocs/v2.php/{NOTIFICATIONS}"
SENT = datetime(2026, 1, 2, 3, 4, 5, 678000, UTC)


def basic(login, password):
    return {"Authorization": f"Basic {b64encode(f'{login}:{password}'.encode()).decode()}"}


@pytest.fixture
def full(ada, ben, task):
    """Every field of a notification that has everything."""
    notify(
        ada,
        "{actor} shared {resource}",
        actor=ben,
        resource=task,
        message="In {project}",
        icon="/static/share.svg",
        actions=[
            Action("Decline", "/shares/13", "DELETE"),
            Action("Accept", "/shares/13", "POST", primary=True),
            Action("Open", "https://example.com/13"),
        ],
    )
    Notification.objects.update(created_at=SENT)
    page, share = f"{ORIGIN}/work_packages/{task.pk}/", f"{ORIGIN}/shares/13"
    project = {"id": str(task.project_id), "link": f"{ORIGIN}/projects/{task.project_id}/"}
    return {
        "notification_id": newest_id(ada),
        "app": "tracker",
        "user": "ada",
        "datetime": "2026-01-02T03:04:05+00:00",
        "object_type": "WorkPackage",
        "object_id": str(task.pk),
        "subject": "Ben Okafor shared Fix login",
        "subjectRich": "{actor} shared {resource}",
        "subjectRichParameters": {
            "actor": {"type": "user", "id": "ben", "name": "Ben Okafor"},
            "resource": {
                "type": "highlight",
                "id": str(task.pk),
                "name": "Fix login",
                "link": page,
            },
        },
        "message": "In Website",
        "messageRich": "In {project}",
        "messageRichParameters": {"project": {"type": "highlight", "name": "Website", **project}},
        "link": page,
        "icon": f"{ORIGIN}/static/share.svg",
        "shouldNotify": True,
        "actions": [
            {"label": "Accept", "link": share, "type": "POST", "primary": True},
            {"label": "Decline", "link": share, "type": "DELETE", "primary": False},
            {"label": "Open", "link": "https://example.com/13", "type": "WEB", "primary": False},
        ],
    }


def test_every_field(ocs, full):
    assert ocs.data(NOTIFICATIONS) == [full]
    assert ocs.data(f"{NOTIFICATIONS}/{full['notification_id']}/") == full


def test_api_v1_lacks_the_later_fields(ocs, full):
    names = "notification_id app user datetime object_type object_id subject message link actions"
    assert ocs.data(NOTIFICATIONS.replace("v2", "v1")) == [{n: full[n] for n in names.split()}]


def test_optional_fields_are_empty_and_required_ones_never(ocs, ada):
    notify(ada, "Hello")
    [note] = ocs.data(NOTIFICATIONS)
    assert {name: value for name, value in note.items() if not value} == {
        **dict.fromkeys(["message", "messageRich", "link", "icon"], ""),
        **{name: [] for name in ("subjectRichParameters", "messageRichParameters", "actions")},
    }
    assert (note["app"], note["object_type"]) == ("notifications", "notifications")


@pytest.mark.parametrize(
    ("method", "route", "body", "on_v2", "on_v1", "data"),
    [
        ("GET", "/{others}", None, (404, 404), (200, 404), None),
        ("GET", "/0", None, (404, 404), (200, 404), None),
        ("GET", f"/{'9' * 30}", None, (404, 404), (200, 404), None),
        ("GET", "/abc", None, (404, 998), (200, 998), []),
        ("DELETE", "/{others}", None, (200, 200), (200, 100), []),
        ("DELETE", "/999999999", None, (200, 200), (200, 100), []),
        ("DELETE", "/0", None, (404, 404), (200, 404), None),
        ("DELETE", "/-1", None, (404, 998), (200, 998), []),
        ("PUT", "", {}, (405, 405), (405, 405), []),
        ("GET", "/exists", None, (405, 405), (405, 405), []),
        ("POST", "/exists", {"ids": []}, (200, 200), (200, 100), []),
        ("POST", "/exists", {"ids": [0] * 200}, (200, 200), (200, 100), []),
        ("POST", "/exists", {"ids": [0] * 201}, (400, 400), (200, 400), []),
        ("POST", "/exists", {"ids": "1"}, (400, 400), (200, 400), []),
        ("POST", "/exists", None, (400, 400), (200, 400), []),
        ("POST", "/exists", [1], (400, 400), (200, 400), []),
    ],
)
def test_outcomes_on_both_entry_points(ocs, ada, ben, method, route, body, on_v2, on_v1, data):
    notify([ada, ben], "Hello")
    route = NOTIFICATIONS + route.format(others=newest_id(ben))
    for entry, expected in {2: on_v2, 1: on_v1}.items():
        response = ocs.call(method, route, body, entry=entry)
        assert outcome(response) == expected
        envelope = response.json()["ocs"]
        assert envelope["data"] == data
        assert envelope["meta"]["status"] == ("ok" if on_v2[0] == 200 else "failure")
        assert envelope["meta"]["message"]
    assert Notification.objects.count() == 2


def test_the_envelope_byte_for_byte(ocs):
    assert ocs.get(NOTIFICATIONS).content == (
        b'{"ocs":{"meta":{"status":"ok","statuscode":200,"message":"OK"},"data":[]}}'
    )
    assert ocs.get(NOTIFICATIONS, entry=1, format="xml").content.decode().splitlines() == [
        *('<?xml version="1.0"?>', "<ocs>", " <meta>", "  <status>ok</status>"),
        *("  <statuscode>100</statuscode>", "  <message>OK</message>", "  <totalitems/>"),
        *("  <itemsperpage/>", " </meta>", " <data/>", "</ocs>"),
    ]


@pytest.mark.parametrize(
    ("format", "accept", "chosen"),
    [
        ("", "", "xml"),
        ("", "*/*", "xml"),
        ("", "text/html", "xml"),
        ("", "application/json", "json"),
        ("", "text/plain, Application/JSON; q=0.1, application/xml", "json"),
        ("xml", "application/json", "xml"),
        ("json", "application/xml", "json"),
        ("yaml", "", "xml"),
    ],
)
def test_choosing_the_format(ocs, format, accept, chosen):
    for route in (NOTIFICATIONS, "no/such/route"):
        response = ocs.get(route, format=format, headers={"Accept": accept})
        assert response["Content-Type"] == f"application/{chosen}; charset=utf-8"
        assert response.content[:1] == {"xml": b"<", "json": b"{"}[chosen]


def test_xml_holds_what_json_does(ocs, full):
    [note] = ElementTree.fromstring(ocs.client.get(URL).content).findall("data/element")
    assert {child.tag for child in note} == set(full)
    for name, value in full.items():
        assert not isinstance(value, str) or note.findtext(name) == value
    assert [flag.text for flag in note.findall("actions/element/primary")] == ["1", None, None]
    assert note.findtext("subjectRichParameters/actor/id") == "ben"


def test_no_character_makes_the_xml_unparsable(ocs, ada, task):
    task.subject = "".join(map(chr, range(1, 32))) + "\ufffe\uffff]]><&\x7f\x85😀"
    task.save()
    notify(ada, "{resource}", resource=task, actions=[Action(task.subject, "/a?b&c")])
    note = ElementTree.fromstring(ocs.client.get(URL).content).find("data/element")
    gap = "\ufffd"
    shown = f"{gap * 8}\t\n{gap * 2}\r{gap * 20}]]><&\x7f\x85😀"
    assert note.findtext("subject") == note.findtext("subjectRichParameters/resource/name") == shown
    assert note.findtext("actions/element/label") == shown.replace("\r", "\n")  # by gettext
    assert ocs.data(NOTIFICATIONS)[0]["subject"] == task.subject


WORDS = st.lists(st.sampled_from(["{", "}", "actor", "text", "{actor}", " ", "\n"]), max_size=5)


@given(first=WORDS.map("".join), second=WORDS.map("".join))
def test_a_client_that_expands_the_rich_string_gets_the_plain_one(ocs, ada, ben, first, second):
    Inbox(ada).delete()
    params = {"a": first, "b": second, "text": ben, "x": ben}
    notify(ada, "{a}{b} {actor} {text} {x} {unknown} {b}", actor=ben, params=params)
    [note] = ocs.data(NOTIFICATIONS)
    template, objects = note["subjectRich"], note["subjectRichParameters"]
    assert PLACEHOLDER.sub(lambda match: objects[match[1]]["name"], template) == note["subject"]
    assert not {"{", "}"} & set(PLACEHOLDER.sub("", template))
    assert [objects[name]["type"] for name in PLACEHOLDER.findall(template)].count("user") == 3
    assert all(len(name) > 1 for name in objects)


def test_a_login_that_is_an_email_address_is_kept_from_others(ocs, ada):
    ann = UserFactory(username="ann@example.com")
    notify(ada, "{actor} waved", actor=ann)
    assert b"example.com" not in ocs.get(NOTIFICATIONS).content
    assert ocs.data(NOTIFICATIONS)[0]["subjectRichParameters"]["actor"]["id"] == str(ann.pk)


def test_the_list_is_the_newest_200_and_delete_all_reaches_the_rest(ocs, ada, ben):
    notify([ada, ben], "Hello")
    row = Notification.objects.filter(recipient=ada).values("message_id", "recipient_id").get()
    Notification.objects.bulk_create(Notification(**row) for _ in range(200))
    ids = [*Selection(ada).rows.order_by("-pk").values_list("pk", flat=True)]
    assert [note["notification_id"] for note in ocs.data(NOTIFICATIONS)] == ids[:200]
    assert ocs.data(f"{NOTIFICATIONS}/{ids[0]}", "DELETE") == []
    assert Inbox(ada).count() == 200
    assert ocs.data(NOTIFICATIONS, "DELETE") == []
    assert (Inbox(ada).count(), Inbox(ben).count()) == (0, 1)


def test_exists_takes_json_a_form_or_the_query(ocs, ada, ben):
    notify([ada, ben], "Hello")
    mine, others = newest_id(ada), newest_id(ben)
    ids = [str(mine), others, "x", None, [mine], 10**30]
    assert ocs.data(f"{NOTIFICATIONS}/exists", "POST", {"ids": ids}) == [mine]
    assert ocs.data(f"{NOTIFICATIONS}/exists", "POST", **{"ids[]": [others, mine]}) == [mine]
    form = {"ids[0]": others, "ids[1]": mine}
    response = ocs.client.post(f"{URL}/exists?format=json", form, headers={"OCS-APIRequest": "1"})
    assert response.json()["ocs"]["data"] == [mine]


def test_the_etag_holds_until_the_content_changes(ocs, ada, task):
    notify(ada, "{resource}", resource=task)
    etag = ocs.get(NOTIFICATIONS)["ETag"]
    held = {"If-None-Match": etag}
    unchanged = ocs.get(NOTIFICATIONS, headers=held)
    assert (unchanged.status_code, unchanged.content, unchanged["ETag"]) == (304, b"", etag)
    assert ocs.get(NOTIFICATIONS, headers={"If-None-Match": f"W/{etag}"}).status_code == 304
    task.subject = "Renamed"
    task.save()
    assert outcome(ocs.get(NOTIFICATIONS, headers=held)) == (200, 200)


def test_v1_says_not_modified_inside_a_200(ocs):
    first = ocs.get(NOTIFICATIONS, entry=1)
    again = ocs.get(NOTIFICATIONS, entry=1, headers={"If-None-Match": first["ETag"]})
    assert outcome(again) == (200, 304)
    assert int(again["Content-Length"]) == len(again.content)
    assert {"no-store", "private"} <= set(again["Cache-Control"].split(", "))


def test_204_once_notifications_are_off_and_none_are_left(ocs, ada, configure):
    notify(ada, "Hello")
    configure(ENABLED=False)
    assert len(ocs.data(NOTIFICATIONS)) == 1
    Inbox(ada).delete()
    assert outcome(ocs.get(NOTIFICATIONS)) == (204, None)
    assert outcome(ocs.get(NOTIFICATIONS, entry=1)) == (200, 204)


@pytest.mark.parametrize("entry", [1, 2])
def test_logging_in(ada, entry):
    ada.set_password("secret")
    ada.save()
    ocs, token = Ocs(Client()), tokens.issue(ada)[1]
    assert ocs.get(NOTIFICATIONS, entry=entry, headers=basic("ada", token)).status_code == 200
    for headers in ({}, basic("ada", "secret"), basic("ben", token), basic("ada", "hal_0")):
        refused = ocs.get(NOTIFICATIONS, entry=entry, headers=headers)
        assert outcome(refused) == (401, 997)
        assert refused["WWW-Authenticate"].startswith("Basic")


CSRF = "c" * 32


@pytest.mark.parametrize(
    ("login", "method", "headers", "status"),
    [
        ("cookie", "GET", {}, 200),
        ("cookie", "DELETE", {}, 412),
        ("cookie", "DELETE", {"OCS-APIRequest": "true"}, 200),
        ("cookie", "DELETE", {"X-CSRFToken": CSRF}, 200),
        ("cookie", "POST", {}, 412),
        ("cookie", "POST", {"OCS-APIRequest": "true"}, 200),
        ("token", "GET", {}, 200),
        ("token", "DELETE", {}, 200),
        ("token", "POST", {}, 412),
    ],
)
def test_when_the_ocs_header_is_needed(client_for, ada, login, method, headers, status):
    notify(ada, "Hello")
    client = client_for(ada) if login == "token" else Client(enforce_csrf_checks=True)
    if login == "cookie":
        client.force_login(ada)
        client.cookies["csrftoken"] = CSRF
    url = f"{URL}/exists?ids[]=1" if method == "POST" else URL
    assert client.generic(method, url, headers=headers).status_code == status
    assert Inbox(ada).count() == (0 if (method, status) == ("DELETE", 200) else 1)


@pytest.mark.parametrize("entry", [1, 2])
def test_capabilities_need_no_login(db, entry):
    assert Ocs(Client()).data("cloud/capabilities", entry=entry)["capabilities"] == {
        "notifications": {
            "ocs-endpoints": [
                *("list", "get", "delete", "delete-all"),
                *("icons", "rich-strings", "action-web", "exists"),
            ],
            "admin-notifications": ["ocs"],
        },
        "activity": {"apiv2": ["filters", "filters-api", "previews", "rich-strings"]},
    }


def test_the_current_user(ocs, ada):
    ada.groups.add(Group.objects.create(name="staff"))
    Preferences(ada).update(language="de")
    assert ocs.data("cloud/user") == {
        "id": "ada",
        "enabled": True,
        "displayname": "Ada Byron",
        "display-name": "Ada Byron",
        "email": "ada@example.com",
        "groups": ["staff"],
        "language": "de",
    }
    assert outcome(Ocs(Client()).get("cloud/user")) == (401, 997)


def test_listing_users_takes_both_permissions(ocs_for, ada):
    staff = Group.objects.create(name="staff")
    staff.user_set.add(ada, UserFactory(is_active=False))
    admin = allowed("send_message", "view_user")
    ocs = ocs_for(admin)
    assert ocs.data("cloud/users") == {"users": ["ada", admin.username]}
    assert ocs.data("cloud/groups/staff") == {"users": ["ada"]}
    for name in ("nobody", "%00"):
        assert outcome(ocs.get(f"cloud/groups/{name}")) == (404, 404)
    for user in (allowed("send_message"), allowed("view_user"), UserFactory(is_staff=True)):
        for route in ("cloud/users", "cloud/groups/staff"):
            assert outcome(ocs_for(user).get(route)) == (403, 403)


@pytest.mark.parametrize(("label", "joins"), [("Accept", True), ("Decline", False)])
def test_an_invitation_is_withdrawn_once_it_is_answered(ocs, ada, ben, outsider, label, joins):
    secret = ProjectFactory(name="Rebrand", members=[ben])
    work.invite(ben, secret, ada)
    work.invite(ben, secret, outsider)
    [note] = ocs.data(NOTIFICATIONS)
    assert note["subject"] == "Ben Okafor invited you to Rebrand"
    action = {action["label"]: action for action in note["actions"]}[label]
    assert ocs.client.generic(action["type"], action["link"]).status_code == 200
    assert secret.members.contains(ada) == joins
    assert (ocs.data(NOTIFICATIONS), Inbox(outsider).count()) == ([], 1)
    assert ocs.data(f"{NOTIFICATIONS}/{note['notification_id']}", "DELETE") == []
    assert ocs.client.post(action["link"]).status_code == 404
