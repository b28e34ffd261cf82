from io import StringIO

import pytest
from django.core.management import CommandError, call_command

from activity import Stream, record
from notifications import Inbox, Preferences, notify
from notifications.models import Delivery, Message, Notification
from notifications.signals import inbox_changed
from tests.support.factories import crowd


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
    "arguments", [["--days", "0"], ["--days", "9" * 12], ["--days", "1", "--batch-size", "0"]]
)
def test_bad_arguments_are_refused(db, arguments):
    with pytest.raises(CommandError, match="must be from 1"):
        prune(*arguments)
