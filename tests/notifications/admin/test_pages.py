import re
from datetime import date, timedelta

import pytest
from django.contrib.admin.models import LogEntry
from django.contrib.auth.models import User
from django.contrib.contenttypes.models import ContentType
from django.core.management import call_command
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from activity import Stream, record
from activity.models import Activity, Resource
from notifications import Action, Devices, Inbox, notify
from notifications.models import ApiToken, Delivery, Device, Message, Notification
from notifications.users import tokens
from tests.notifications.admin.pages import MODELS, act, listed, text, url
from tests.support.factories import UserFactory, WorkPackageFactory, crowd

EXPECTED = {
    "activity": "Ben Okafor commented on Fix login",
    "apitoken": "Laptop",
    "delivery": "Ben Okafor assigned Fix login",
    "device": "Android phone",
    "message": "Ben Okafor assigned Fix login",
    "notification": "Ben Okafor assigned Fix login",
}


@pytest.mark.parametrize("model", MODELS)
def test_a_row_is_listed_shown_and_deleted(boss, rows, model):
    row = rows[model]
    assert EXPECTED[model] in text(boss.get(url(model)))
    page = text(boss.get(url(model, "change", row.pk)))
    assert EXPECTED[model] in page
    assert "None" not in page
    assert "{actor}" not in boss.get(url(model, "change", row.pk)).text
    assert "This cannot be undone" in text(boss.get(url(model, "delete", row.pk)))
    assert boss.post(url(model, "delete", row.pk), {"post": "yes"}).status_code == 302
    assert not type(row).objects.exists()
    assert "Nothing to show" in text(boss.get(url(model)))


def test_a_notification_shows_its_details_actions_and_links(boss, ada, ben, task):
    notify(
        ada,
        "Review {resource}",
        actor=ben,
        resource=task,
        details={"dueDate": date(2031, 2, 3)},
        actions=[Action("Approve", "/approve", "POST")],
        data={"größe": 1},
    )
    row = Notification.objects.get()
    response = boss.get(url("notification", "change", row.pk))
    for words in ("Finish date 2031-02-03", "Approve POST /approve", '"größe": 1'):
        assert words in text(response)
    for href in (
        f"/admin/auth/user/{ada.pk}/change/",
        f"/admin/auth/user/{ben.pk}/change/",
        f"/admin/tracker/workpackage/{task.pk}/change/",
        f"/admin/tracker/project/{task.project_id}/change/",
        url("message", "change", row.message_id),
    ):
        assert f'href="{href}"' in response.text


def test_a_message_shows_its_details_inline_to_whoever_may_see_it(staff_with, ada):
    notify(ada, "Bare")
    notify(ada, "Due", details={"note": "<b>soon</b>", "dueDate": date(2031, 2, 3)})
    viewer = staff_with("view_message", "change_message")
    bare, due = (url("message", "change", row.pk) for row in Message.objects.order_by("pk"))
    response = viewer.get(due)
    assert re.search(r"Note <b>soon</b> .*Finish date 2031-02-03", text(response))
    assert "<b>soon" not in response.text
    assert 'name="details-0-value"' not in response.text
    assert (
        viewer.post(due, {"details-TOTAL_FORMS": 0, "details-INITIAL_FORMS": 0}).status_code == 403
    )
    assert "details-group" in response.text
    assert "details-group" not in viewer.get(bare).text


def test_pages_outlive_actors_resources_and_models(boss, ada, ben, task, with_email, request):
    request.addfinalizer(ContentType.objects.clear_cache)
    note = tokens.issue(ada)[0]  # any object of an unregistered model
    record("commented", task, "{actor} commented on {resource}", actor=ben)
    notify(ada, "{actor} made {resource}", actor=ben, resource=note)
    gone = ContentType.objects.create(app_label="removed", model="thing")
    Resource.objects.filter(title=str(note)).update(content_type=gone)
    ben.delete()
    task.project.delete()
    assert "Someone commented on Fix login" in text(boss.get(url("activity")))
    activity = text(boss.get(url("activity", "change", Activity.objects.get().pk)))
    assert "Fix login (deleted)" in activity
    assert "Website (deleted)" in activity
    for model in (Notification, Message, Delivery):
        name = model._meta.model_name
        for page in (url(name), url(name, "change", model.objects.get().pk)):
            assert f"Someone made {note}" in text(boss.get(page))


def test_search(boss, ada, ben, task):
    notify(ada, "Invoice {number} is late", params={"number": "A-17 Größe"})
    notify(ben, "Ask ada", message="It rained", resource=task)
    first, second = Notification.objects.order_by("pk").values_list("pk", flat=True)
    for term, found in {
        "invoice LATE": [first],
        "A-17": [first],
        "Größe late": [first],
        "rained": [second],
        "login": [second],
        "ben": [second],
        "ada": [first],
        '"Ask ada"': [second],
        f"#{first}": [first],
        "100%": [],
    }.items():
        assert listed(boss, "notification", q=term) == found, term


def test_filters(boss, ada):
    phone = Devices(ada).register("Phone", "android_phone")
    notify(ada, "Old", reason="mentioned")
    Inbox(ada).mark_read()
    Inbox(ada).archive()
    Notification.objects.update(created_at=timezone.now() - timedelta(days=8))
    notify(phone, "New")
    old, new = Notification.objects.order_by("pk")
    for query, found in {
        "state=unread": [new],
        "state=2": [old],
        "folder=1": [old],
        "reason=mentioned": [old],
        "reason=removed": [],
        "days=7": [new],
        "days=30": [new, old],
        f"device={phone.pk}": [new],
        f"message={old.message_id}": [old],
        "state=2&days=7": [],
    }.items():
        assert listed(boss, "notification", f"?{query}") == [row.pk for row in found], query


@pytest.mark.parametrize("model", MODELS)
def test_a_malformed_query_finds_nothing_or_is_refused(boss, rows, model):
    specs = boss.get(url(model)).context["cl"].list_filter
    for name in ("q", *(spec.parameter_name for spec in specs)):
        for value in ("\0", "9" * 30, "-1", "zz\"'", "zz " * 900):
            response = boss.get(url(model), {name: value})
            if response.status_code != 200:
                assert response.status_code in {302, 400}
            elif (name, value) != ("q", "\0"):  # Django shows an error above the whole list
                assert response.context["cl"].result_list == [], (name, value)
    assert boss.get(url(model), {"before": "x"}).status_code == 302
    assert boss.get(url(model), {"o": "9.-1", "p": "7", "_facets": "1"}).status_code == 200
    for key in ("x", "9" * 30):
        assert boss.get(url(model, "change", key)).status_code == 302


def test_a_token_digest_cannot_be_filtered_on(boss, rows):
    assert boss.get(url("apitoken"), {"digest__startswith": "a"}).status_code == 400


def test_marking_read_and_unread_reaches_the_inbox_and_the_log(boss, ada, ben):
    notify([ada, ben], "Hello")
    hers = Inbox(ada).list()[0].id
    assert "marked read: 1" in act(boss, "notification", "mark_read", [hers]).text
    assert [Inbox(user).list()[0].read for user in (ada, ben)] == [True, False]
    assert "marked unread: 1" in act(boss, "notification", "mark_unread", [hers]).text
    assert not Inbox(ada).list()[0].read
    assert [entry.change_message for entry in LogEntry.objects.all()] == [str(hers)] * 2
    assert "marked read: 1" in boss.get("/admin/").text


def test_select_all_covers_every_page_and_only_the_filter(boss, ada):
    notify(crowd(60), "Many", reason="shared")
    notify(ada, "Other")
    shown, everything = listed(boss, "notification", reason="shared"), {"select_across": "1"}
    act(boss, "notification", "mark_read", shown, "?reason=shared", **everything)
    assert Notification.objects.filter(read_at=None).get().recipient == ada

    arguments = (boss, "notification", "delete_selected", shown, "?reason=shared")
    asked = text(act(*arguments, **everything))
    assert "Delete 60 notifications?" in asked
    assert "and 40 more" in asked
    assert Notification.objects.count() == 61
    act(*arguments, **everything, post="yes")
    assert Notification.objects.get().recipient == ada


@pytest.mark.parametrize("model", MODELS)
def test_bulk_deletion(boss, rows, model):
    assert "Removed: 1" in act(boss, model, "delete_selected", [rows[model].pk], post="yes").text
    assert not type(rows[model]).objects.exists()


def test_a_deleted_activity_leaves_streams_and_keeps_its_notifications(boss, ada, ben, task):
    activity = record("commented", task, "{actor} commented", actor=ben, comment="@ada hello")
    boss.post(url("activity", "delete", activity.pk), {"post": "yes"})
    assert (Stream(ada).count(), Inbox(ada).count()) == (0, 1)


def every_page(client, query):
    seen = []
    while query:
        changes = client.get(url("notification") + query).context["cl"]
        seen += [row.pk for row in changes.result_list]
        query = changes.older_url
    return seen


@pytest.mark.parametrize("scan_limit", [30, 50, 51, 2000])
def test_paging_yields_each_row_once(boss, monkeypatch, scan_limit):
    monkeypatch.setattr("activity.admin.listing.SCAN_LIMIT", scan_limit)
    notify(crowd(120), "Many")
    newest_first = Notification.objects.order_by("-pk").values_list("pk", flat=True)
    assert every_page(boss, "?state=unread") == [*newest_first]


def test_a_search_says_where_it_stopped_and_goes_on_from_there(boss, ada, monkeypatch):
    monkeypatch.setattr("activity.admin.listing.SCAN_LIMIT", 10)
    notify(ada, "Needle")
    notify(crowd(10), "Hay")
    response = boss.get(url("notification"), {"q": "needle"})
    assert "Found among the newest 10: 0" in text(response)
    needle = [Inbox(ada).list()[0].id]
    assert listed(boss, "notification", response.context["cl"].older_url) == needle
    assert listed(boss, "notification", q="ada") == needle


def test_an_indexed_filter_pages_past_the_scan_limit(boss, ada, monkeypatch):
    monkeypatch.setattr("activity.admin.listing.SCAN_LIMIT", 60)
    notify(crowd(130), "Many")
    wanted = Notification.objects.order_by("-pk").values_list("pk", flat=True)
    expected, query = [*wanted], f"?message={Message.objects.get().pk}"
    notify(crowd(70, "later"), "Later")
    assert every_page(boss, query) == expected


def add_rows(count):
    for _ in range(count):
        user, task = UserFactory(), WorkPackageFactory()
        task.project.members.add(user)
        record("created", task, "{actor} made {resource}", actor=user)
        notify(user, "{actor} made {resource}", actor=UserFactory(), resource=task)
        tokens.issue(user)
        Devices(user).register("Phone", "android_phone")


def test_no_list_queries_per_row_or_counts_its_table(boss, with_email):
    def queries(model):
        boss.get(url(model))
        with CaptureQueriesContext(connection) as captured:
            boss.get(url(model))
        return [query["sql"] for query in captured]

    add_rows(2)
    before = {model: len(queries(model)) for model in MODELS}
    add_rows(6)
    for model in MODELS:
        statements = queries(model)
        assert len(statements) == before[model], model
        assert not [sql for sql in statements if "DISTINCT" in sql or "COUNT(*)" in sql]


def test_no_page_names_a_user_who_has_no_row_on_it(boss, rows):
    User.objects.create(username="bystander")
    pages = [url(model) for model in MODELS]
    pages += [url(model, "change", rows[model].pk) for model in MODELS]
    pages += [url(model, "add") for model in ("apitoken", "device", "message")]
    for page in pages:
        assert "bystander" not in text(boss.get(page))


def test_a_token_is_shown_once_and_works(boss, client, ada):
    response = boss.post(url("apitoken", "add"), {"user": "ada", "name": "Script"})
    secret, token = response.context["secret"], ApiToken.objects.get()
    assert secret in text(response)
    assert "no-store" in response["Cache-Control"]
    bearer = {"Authorization": f"Bearer {secret}"}
    assert client.get("/api/v3/users/me", headers=bearer).json()["name"] == "Ada Byron"
    for page in (url("apitoken"), url("apitoken", "change", token.pk), "/admin/"):
        html = boss.get(page).text
        assert secret not in html
        assert token.digest not in html

    assert listed(boss, "apitoken", usable="yes") == [token.pk]
    act(boss, "apitoken", "revoke", [token.pk])
    assert client.get("/api/v3/users/me", headers=bearer).status_code == 401
    assert listed(boss, "apitoken", usable="no") == [token.pk]


@pytest.mark.parametrize(
    ("form", "problem"),
    [
        ({"user": "nobody"}, "There is no active user nobody."),
        ({"user": "ada", "name": "x" * 101}, "at most 100 characters"),
        ({"user": "ada", "expires_at_0": "2001-01-01", "expires_at_1": "0:00"}, "in the future"),
    ],
)
def test_a_bad_token_form(boss, ada, form, problem):
    assert problem in text(boss.post(url("apitoken", "add"), form))
    assert not ApiToken.objects.exists()


def test_staff_register_a_device_up_to_the_limit(boss, ada, monkeypatch):
    monkeypatch.setattr("notifications.users.devices.MAX_DEVICES", 1)
    form = {"user": "ada", "name": "Tablet", "client_type": "android_tablet"}
    assert boss.post(url("device", "add"), form).status_code == 302
    assert "already has 1 devices" in text(boss.post(url("device", "add"), form))
    assert Devices(ada).list() == [Device.objects.get(name="Tablet")]


def test_failed_deliveries_are_found_and_retried(boss, ada, ben, outsider, with_email):
    notify([ada, ben, outsider], "Hello")
    first, second, sent = Delivery.objects.order_by("pk").values_list("pk", flat=True)
    Delivery.objects.update(status="failed", attempts=5, last_error="550 No such mailbox")
    Delivery.objects.filter(pk=sent).update(status="sent", last_error="")

    def statuses():
        return [*Delivery.objects.order_by("pk").values_list("status", flat=True)]

    assert listed(boss, "delivery", status="failed") == [second, first]
    assert listed(boss, "delivery", q="mailbox") == [second, first]
    overview = text(boss.get(url("notification", "overview")))
    assert "Failed deliveries 2" in overview
    assert "550 No such mailbox" in overview

    assert "queued again: 1" in act(boss, "delivery", "retry", [first, sent]).text
    assert statuses() == ["pending", "failed", "sent"]
    assert boss.get(url("delivery", "retry")).status_code == 405
    boss.post(url("delivery", "retry"))
    assert statuses() == ["pending", "pending", "sent"]


def test_actions_work_on_the_results_of_a_text_search(boss, rows, ada):
    Delivery.objects.update(status="failed")
    for model, action, term, outcome in (
        ("delivery", "retry", "login", "queued again: 1"),
        ("apitoken", "revoke", "lap", "revoked: 1"),
        ("notification", "mark_read", "login", "marked read: 1"),
        *(
            (model, "delete_selected", "login", "Removed: 1")
            for model in ("notification", "message")
        ),
    ):
        everything = {"select_across": "1", "post": "yes"}
        assert outcome in act(boss, model, action, [0], f"?q={term}", **everything).text


def test_a_retried_delivery_goes_out(transactional_db, boss, ada, with_email, mailoutbox):
    notify(ada, "Hello")
    Delivery.objects.update(status="failed", attempts=9)
    call_command("notifications_tick")
    assert mailoutbox == []
    boss.post(url("delivery", "retry"))
    call_command("notifications_tick")
    assert [mail.to for mail in mailoutbox] == [[ada.email]]
