import json
from datetime import UTC, datetime, timedelta
from io import StringIO

import pytest
from django.contrib.contenttypes.models import ContentType
from django.core import checks
from django.core.management import CommandError, call_command
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import translation

from activity.models import Resource
from notifications import Action, Inbox, Preferences, notify
from notifications.importing import copying
from notifications.models import Delivery, Message, Notification, Receipt
from notifications.signals import notification_sent
from notifications_project.tracker.models import WorkPackage
from tests.support.factories import crowd

THEN = datetime(2020, 3, 4, 5, 6, 7, 890123, UTC)


def run(*arguments):
    out = StringIO()
    call_command("notifications_import", *arguments, stdout=out)
    return out.getvalue()


def subjects(user):
    return [item.subject.plain for item in Inbox(user).list(100)]


def test_each_form_of_sentence(old, ada, project, task):
    old("waved")
    old("closed", target=task)
    old("made", action_object=task)
    old("linked", action_object=project, target=task)
    old("was renamed", actor=project)
    old("noted", actor=ada)
    assert run() == "6 of 6 rows\nImported: 6. Imported before: 0. Left out: 0.\n"
    assert subjects(ada)[::-1] == [
        "Ben Okafor waved",
        "Ben Okafor closed Fix login",
        "Ben Okafor made Fix login",
        "Ben Okafor linked Website on Fix login",
        "Website was renamed",
        "Ada Byron noted",
    ]


def test_titles_are_in_the_sites_language(old, ada, project, task, monkeypatch):
    monkeypatch.setattr(WorkPackage, "__str__", lambda task: translation.gettext("Monday"))
    old("linked", action_object=task, target=task)
    with translation.override("de"):
        run()
    assert subjects(ada) == ["Ben Okafor linked Monday on Monday"]


def test_times_state_text_and_data_are_kept(old, ada, ben, task, client_for):
    data = {"größe": [1, None], "actions": [{"title": "Open", "href": "/open"}]}
    columns = {"description": "One\nTwo", "level": "error", "emailed": True, "unread": False}
    old(target=task, timestamp=THEN, data=json.dumps(data), **columns)
    run()
    (item,) = Inbox(ada).list()
    assert (item.created_at, item.read, item.read_at) == (THEN, True, THEN)
    assert (item.message.plain, item.link) == ("One\nTwo", task.get_absolute_url())
    assert (item.actor.pk, item.resource.pk, item.project.pk) == (ben.pk, task.pk, task.project_id)
    kept = {"verb": "waved", "level": "error", "public": True, "emailed": True}
    assert item.data == {**data, "imported": kept}
    assert item.actions == [Action("Open", "/open")]
    served = client_for(ada).get(f"/api/v3/notifications/{item.id}").json()
    assert (served["subject"], served["readIAN"]) == ("Ben Okafor waved Fix login", True)


@pytest.mark.parametrize("size", [1, 2, 1000])
def test_order_is_by_time_then_id_and_one_send_stays_one_message(old, ada, ben, outsider, size):
    old("third", timestamp=THEN + timedelta(1))
    for user in (ada, ben, outsider):
        old("first", to=user, timestamp=THEN, unread=user == ada)
    old("second", timestamp=THEN)
    run(f"--batch-size={size}")
    assert subjects(ada) == ["Ben Okafor third", "Ben Okafor second", "Ben Okafor first"]
    assert [Inbox(user).list()[-1].read for user in (ada, ben)] == [False, True]
    assert (Message.objects.count(), Notification.objects.count()) == (3, 5)


def test_old_text_is_never_expanded_translated_or_cut(old, ada, task):
    verb, description = "{resource} {description} <b>", "{actor} {verb} " + "x" * 70_000
    old(verb, target=task, description=description)
    run()
    (item,) = Inbox(ada).list()
    assert item.subject.plain == f"Ben Okafor {verb} Fix login"
    assert "&lt;b&gt;" in item.subject.html
    assert item.message.plain == description


def test_nobody_is_mailed_and_no_preference_drops_a_row(
    old, ada, configure, django_capture_on_commit_callbacks, mailoutbox
):
    configure(CHANNELS={"email": "notifications.delivery.EmailChannel"})
    configure(BASE_URL="https://example.com")
    Preferences(ada).set("subscribed", False)
    type(ada).objects.filter(pk=ada.pk).update(is_active=False)
    old()
    heard = []

    def listener(**kwargs):
        heard.append(kwargs)

    notification_sent.connect(listener)
    with django_capture_on_commit_callbacks(execute=True):
        run()
    call_command("notifications_tick")
    assert (Inbox(ada).count(), Delivery.objects.count(), mailoutbox, heard) == (1, 0, [], [])


def test_a_soft_deleted_row_is_archived(old, ada):
    old(deleted=True)
    run()
    assert (Inbox(ada).count(), Inbox(ada, "archived").count()) == (0, 1)


def test_visibility_rules_apply_to_imported_rows(old, outsider, task):
    old(to=outsider, target=task)
    run()
    assert subjects(outsider) == []
    task.project.members.add(outsider)
    assert subjects(outsider) == ["Ben Okafor waved Fix login"]


def test_what_cannot_be_mapped_is_reported(old, ada, ben, task, request):
    request.addfinalizer(ContentType.objects.clear_cache)
    removed = ContentType.objects.create(app_label="shop", model="order")
    rows = [
        old(actor_object_id=0),
        old(target=task, target_object_id="not a number"),
        old(action_object_content_type_id=removed.pk, action_object_object_id="7"),
        old(recipient_id=0),
        old(data='{"actions": [{"title": "Run", "href": "javascript:run()"}]}'),
        old(target=task, target_object_id="9" * 30),
    ]
    ids = [row.pk for row in rows]
    assert sorted(run().splitlines()[1:]) == [
        f"  In 1, the action object is of the uninstalled model shop.order. Old ids: {ids[2]}",
        f"  In 1, the actor no longer exists. Old ids: {ids[0]}",
        f"  In 1, the data's actions cannot be buttons, and stay in the data. Old ids: {ids[4]}",
        f"  In 1, the recipient no longer exists, so the row is left out. Old ids: {ids[3]}",
        f"  In 2, the target no longer exists. Old ids: {ids[1]}, {ids[5]}",
        "Imported: 5. Imported before: 0. Left out: 1.",
    ]
    items = Inbox(ada).list()[::-1]
    assert [item.subject.plain for item in items] == ["Someone waved", *["Ben Okafor waved"] * 4]
    assert items[2].data["imported"]["action_object"] == "shop.order:7"
    assert items[3].actions == []


def test_an_object_whose_own_code_fails_does_not_stop_the_rest(old, ada, task, monkeypatch):
    old(target=task)
    monkeypatch.setattr(WorkPackage, "__str__", lambda self: self.missing)
    assert "the target cannot be described (AttributeError)" in run()
    assert subjects(ada) == ["Ben Okafor waved"]


@pytest.mark.parametrize(
    "stored",
    ["{broken", '{"a": NaN}', '"\\u0000"', '"\\ud800"', "[" * 5000, f'"{"x" * 70_000}"'],
    ids=range(6),
)
def test_data_that_json_columns_refuse_is_kept_as_text(old, ada, stored):
    old(data=stored)
    assert "kept as text" in run()
    assert Inbox(ada).list()[0].data["imported"]["data"] == stored


@pytest.mark.parametrize("data", [[1], "text", {"imported": 1}])
def test_data_that_cannot_share_the_top_level(old, ada, data):
    old(data=json.dumps(data))
    run()
    assert Inbox(ada).list()[0].data["imported"]["data"] == data


def test_a_dry_run_reports_the_same_and_writes_nothing(old, task):
    old(target=task)
    old(actor_object_id=0)
    rehearsal = run("--dry-run")
    assert not any(model.objects.exists() for model in (Message, Notification, Receipt, Resource))
    assert rehearsal.replace("Would import", "Imported") == run()


def test_a_repeat_adds_only_new_rows_and_revives_nothing(old, ada):
    old("first")
    run()
    Inbox(ada).delete()
    old("second")
    assert "Imported: 1. Imported before: 1." in run()
    assert subjects(ada) == ["Ben Okafor second"]


def test_an_interrupted_batch_is_undone_and_the_next_run_goes_on(old, ada, monkeypatch):
    rows, build = [old(str(number)) for number in range(5)], copying._notification

    def interrupt(row, message):
        if row["pk"] == rows[3].pk:
            raise KeyboardInterrupt
        return build(row, message)

    with monkeypatch.context() as patch:
        patch.setattr(copying, "_notification", interrupt)
        with pytest.raises(CommandError, match="Run it again"):
            run("--batch-size=2")
    assert (Message.objects.count(), Receipt.objects.count()) == (2, 2)
    assert "Imported: 3. Imported before: 2." in run()
    assert subjects(ada) == [f"Ben Okafor {number}" for number in range(4, -1, -1)]


def test_of_two_imports_at_once_one_gives_way(old, ada, monkeypatch):
    old()
    load = copying.objects.load

    def overtake(rows):
        monkeypatch.setattr(copying.objects, "load", load)
        run()
        return load(rows)

    monkeypatch.setattr(copying.objects, "load", overtake)
    with pytest.raises(CommandError, match="Another import is running"):
        run()
    assert (Inbox(ada).count(), Message.objects.count()) == (1, 1)


def test_it_says_when_old_rows_land_above_new_ones(old, ada):
    old(timestamp=THEN)
    notify(ada, "New")
    assert "Newer notifications exist" in run()


def test_a_batch_does_not_query_per_row(old, project):
    def queries(users):
        for user in users:
            old(to=user, actor=user, target=project)
        with CaptureQueriesContext(connection) as captured:
            run()
        return len(captured)

    queries(crowd(1, "first"))
    assert queries(crowd(2, "few")) == queries(crowd(30, "many"))


@pytest.mark.parametrize(
    ("arguments", "problem"),
    [
        (["--table=missing"], "--table: the database has no table 'missing'"),
        (["--table=auth_user", "--drop-table"], "it lacks actor_object_id, recipient_id"),
        (["--batch-size=0"], "from 1 to 10000"),
        (["--dry-run", "--drop-table"], "cannot go with"),
    ],
)
def test_bad_arguments(old, arguments, problem):
    with pytest.raises(CommandError, match=problem):
        run(*arguments)


def test_the_table_stays_and_is_warned_of(old, old_table):
    old()
    run()
    assert old_table.objects.count() == 1
    found = checks.run_checks(databases=["default"], tags=["database"])
    assert "hal_notifications.W020" in [message.id for message in found]
    assert "hal_notifications.W020" not in [message.id for message in checks.run_checks()]


def test_a_table_that_is_still_written_to_is_not_dropped(old, old_table, monkeypatch):
    old()
    count = copying.OldTable.count

    def count_after_a_write(table):
        if Notification.objects.exists():
            old()
        return count(table)

    monkeypatch.setattr(copying.OldTable, "count", count_after_a_write)
    with pytest.raises(CommandError, match="changed during the import"):
        run("--drop-table")
    assert old_table.objects.count() == 2
