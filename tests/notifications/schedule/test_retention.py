from io import StringIO

import pytest
from django.contrib.auth.models import Group
from django.core.management import CommandError, call_command

from activity import Stream, record
from activity.models import Activity, Resource, StreamEntry
from activity.resources import snapshots
from activity.resources.types import registry
from notifications import Inbox, Preferences, mute, notify, watch
from notifications.models import Delivery, Message, Notification, Receipt
from notifications.signals import inbox_changed
from notifications_project.tracker.models import WorkPackage
from tests.notifications.workspaces import Schemas
from tests.support.factories import WorkPackageFactory, crowd


def prune(*arguments):
    out = StringIO()
    call_command("notifications_prune", *arguments, stdout=out)
    return out.getvalue().splitlines()


def kept():
    return sorted(Message.objects.values_list("subject", flat=True))


@pytest.fixture
def history(ada, ben, clock, envelopes):
    """Everything but "Recent" is 31 days old."""
    notify(ada, "Snoozed")
    Inbox(ada).mark_read()
    Inbox(ada).snooze(clock.after(days=60))
    notify(ada, "Orphan")
    Inbox(ada).delete()
    notify(ada, "Read")
    notify([ada, ben], "Read by one")
    Inbox(ada).mark_read()
    notify(ada, "Unread")
    notify(ada, "Scheduled", at=clock.after(days=60))
    Preferences(ada).set("shared", False)
    notify(ada, "Channel only", reason="shared")
    clock.tick()
    notify(ada, "Still to be sent", reason="shared")
    clock.set(clock.after(days=31).isoformat())
    notify(ada, "Recent", reason="assigned")
    Inbox(ada).filter(reason="assigned").mark_read()


ALWAYS_KEPT = ["Recent", "Scheduled", "Snoozed", "Still to be sent"]


def test_it_is_off_by_default(history):
    before = kept()
    assert (prune()[0].startswith("Retention is off"), kept()) == (True, before)


def test_it_spares_what_is_unread_or_still_to_come(ada, ben, history, configure):
    configure(RETENTION_DAYS=30)
    assert prune() == ["notifications: deleted 3", "deliveries: deleted 7", "messages: deleted 3"]
    assert kept() == sorted([*ALWAYS_KEPT, "Read by one", "Unread"])
    assert [Inbox(user).count() for user in (ada, ben)] == [2, 1]
    assert Delivery.objects.count() == 2


def test_unread_ones_go_when_asked(history, configure):
    configure(RETENTION_DAYS=365)
    prune("--days", "30", "--include-unread")
    assert kept() == ALWAYS_KEPT


@pytest.mark.parametrize("flags", [[], ["--include-unread"]])
def test_a_dry_run_deletes_nothing_and_counts_what_a_real_one_deletes(history, flags):
    def totals():
        return [model.objects.count() for model in (Notification, Delivery, Message)]

    before = totals()
    forecast = prune("--days", "30", "--dry-run", *flags)
    assert totals() == before
    real = prune("--days", "30", *flags)
    assert [line.replace("would delete", "deleted") for line in forecast] == real


def test_deliveries_of_a_channel_that_is_gone_do_not_wait_for_ever(history, configure):
    configure(CHANNELS={})
    prune("--days", "30")
    assert "Still to be sent" not in kept()


def test_it_works_in_batches_shows_progress_and_tells_open_tabs(clock):
    changes = []

    def listen(**arguments):
        changes.append(arguments)

    notify(crowd(5), "Hello")
    clock.tick(days=2)
    inbox_changed.connect(listen)
    lines = prune("--days", "1", "--include-unread", "--batch-size", "2")
    inbox_changed.disconnect(listen)
    assert lines[:3] == [f"notifications: {text}" for text in ("2 of 5", "4 of 5", "deleted 5")]
    assert len(changes) == 3


def test_keys_and_activities_outlive_it(ada, task, clock):
    notify(ada, "Once", key="once")
    record("commented", task, "Hello", comment="@ada")
    clock.tick(days=2)
    prune("--days", "1", "--include-unread")
    assert (kept(), notify(ada, "Once", key="once"), Stream(ada).count()) == ([], 0, 1)


@pytest.mark.parametrize(
    "arguments",
    [
        ["--days", "0"],
        ["--days", "9" * 12],
        ["--days", "1", "--batch-size", "0"],
        ["--activities", "0"],
        ["--receipts", "-1"],
        ["--deliveries", "0"],
    ],
)
def test_bad_arguments_are_refused(db, arguments):
    with pytest.raises(CommandError, match="must be from 1"):
        prune(*arguments)


def forecast_and_prune(*arguments):
    """What a real run printed, which a dry one must have foretold."""
    models = (Notification, Delivery, Message, Activity, StreamEntry, Receipt, Resource)
    before = [model.objects.count() for model in models]
    forecast = prune(*arguments, "--dry-run")
    assert [model.objects.count() for model in models] == before
    real = [line for line in prune(*arguments, "--batch-size", "2") if " of " not in line]
    assert [line.replace("would delete", "deleted") for line in forecast] == real
    return real


def titles():
    return sorted(Resource.objects.values_list("title", flat=True))


def test_deliveries_can_go_by_themselves(history):
    before = kept()
    assert forecast_and_prune("--deliveries", "30") == ["deliveries: deleted 7"]
    assert (kept(), Delivery.objects.count()) == (before, 2)


def test_deliveries_can_be_kept_for_longer_with_their_messages(history):
    before = kept()
    forecast_and_prune("--days", "30", "--deliveries", "365")
    assert (kept(), Delivery.objects.count()) == (before, 9)


def test_activities_go_with_their_entries_and_versions_carry_on(ada, ben, task, clock):
    for _ in range(3):
        record("updated", task, "Old", actor=ada, audience=ben)
    record("updated", None, "About nothing", actor=ada)
    clock.tick(days=31)
    record("updated", None, "Recent", actor=ada)
    lines = forecast_and_prune("--activities", "30")
    assert lines == ["stream entries: deleted 5", "activities: deleted 3"]
    assert (Stream(ada).count(), Stream(ben).count()) == (2, 1)
    assert record("updated", task, "New").version == 4


def test_a_deleted_object_keeps_no_activity(ada, task, clock):
    record("updated", task, "Old", actor=ada)
    task.delete()
    clock.tick(days=31)
    forecast_and_prune("--activities", "30", "--resources")
    assert (Activity.objects.count(), titles()) == (0, [])


def test_an_activity_stays_while_a_notification_links_to_it(ada, ben, task, clock):
    for comment in ("@ada", "@ben", "Nobody"):
        record("commented", task, comment, comment=comment)
    Inbox(ben).mark_read()
    clock.tick(days=31)
    assert forecast_and_prune("--days", "30", "--activities", "30")[-1] == "activities: deleted 1"
    assert sorted(Activity.objects.values_list("subject", flat=True)) == ["@ada", "Nobody"]


def test_a_key_sends_again_once_its_receipt_has_gone(ada, ben, clock):
    notify([ada, ben], "Old", key="old")
    Inbox(ada).mark_read()
    clock.tick(days=31)
    notify(ada, "Recent", key="recent")
    Inbox(ada).filter(unread=True).delete()
    assert forecast_and_prune("--days", "30", "--receipts", "30")[-1] == "receipts: deleted 1"
    assert [notify(user, "Again", key="old") for user in (ada, ben)] == [1, 0]
    assert notify(ada, "Again", key="recent") == 0


def test_the_key_of_a_scheduled_send_holds(ada, clock):
    at = clock.after(days=90)
    notify(ada, "Later", key="later", at=at)
    clock.tick(days=60)
    forecast_and_prune("--days", "1", "--include-unread", "--receipts", "30")
    assert notify(ada, "Later", key="later", at=at) == 0


def test_no_date_alert_repeats(ada, project, clock, monkeypatch):
    monkeypatch.setattr(registry[WorkPackage], "alert_days", [10])
    WorkPackageFactory(project=project, assignee=ada, due_date=clock.after(days=10).date())
    alerts = 0
    for _ in range(18):
        clock.tick()
        alerts += Inbox(ada).delete()
        clock.set(clock.after(days=1).isoformat())
        lines = prune("--days", "1", "--receipts", "1", "--resources")
    assert lines[0] == "Receipts are kept for 16 days, or date alerts would repeat."
    assert (alerts, Receipt.objects.count()) == (1, 0)


def test_only_resources_that_nothing_names_go(ada, clock):
    names = ["muted", "notified", "preferred", "pruned", "recorded", "unnamed", "watched", "within"]
    group = {name: Group.objects.create(name=name) for name in names}
    watch(ada, group["watched"])
    mute(ada, group["muted"])
    Preferences(ada).set("shared", False, project=group["preferred"])
    record("updated", group["recorded"], "News")
    notify(ada, "Read", resource=group["pruned"])
    Inbox(ada).mark_read()
    notify(ada, "Unread", resource=group["notified"], project=group["within"])
    [given_out] = snapshots.remember(group["unnamed"])
    clock.tick(days=2)
    assert forecast_and_prune("--days", "1", "--resources")[-1] == "resources: deleted 2"
    assert titles() == [name for name in names if name not in {"pruned", "unnamed"}]
    assert snapshots.remember(group["unnamed"])[0] > given_out


def test_a_guard_goes_only_with_all_that_it_guards(ada):
    names = ["free guard", "needed guard", "unnamed", "unnamed too", "watched"]
    groups = [Group.objects.create(name=name) for name in names]
    watch(ada, groups[4])
    ids = snapshots.remember(*groups)
    for guarded, guard in ((2, 0), (3, 1), (4, 1)):
        Resource.objects.filter(pk=ids[guarded]).update(guard=ids[guard])
    assert forecast_and_prune("--resources") == ["resources: deleted 3"]
    assert titles() == ["needed guard", "watched"]


class Broken(Schemas):
    def tenants(self):
        return ["missing", "Website"]


def test_a_tenant_that_fails_stops_no_other(ada, project, clock, configure):
    notify(ada, "Old")
    clock.tick(days=2)
    configure(TENANCY=f"{__name__}.Broken")
    out = StringIO()
    with pytest.raises(CommandError, match="retention in the tenant 'missing': DoesNotExist"):
        call_command("notifications_prune", days=1, include_unread=True, stdout=out)
    assert "[Website] messages: deleted 1" in out.getvalue()
    assert kept() == []


def test_before_migrate_it_says_so_in_one_line(db, monkeypatch):
    monkeypatch.setattr(Receipt._meta, "db_table", "not_made_yet")
    with pytest.raises(CommandError, match=r"^Run `manage.py migrate` first [^\n]*$"):
        prune("--days", "1")
