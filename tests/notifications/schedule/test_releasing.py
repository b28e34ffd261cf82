"""notify(at=), reminders and snoozing."""

import pytest
from django.contrib.auth.models import User
from django.core.management import CommandError, call_command
from django.db import connection
from django.test.utils import CaptureQueriesContext

from activity.resources.types import registry
from notifications import Device, Inbox, Preferences, notify, remind, withdraw
from notifications.models import Delivery, Notification
from notifications.schedule import releasing
from notifications.signals import inbox_changed, notification_sent
from notifications_project.tracker.models import WorkPackage
from tests.support.factories import crowd


def subjects(user, folder="inbox"):
    return [item.subject.plain for item in Inbox(user, folder).list()]


@pytest.fixture
def heard():
    """Collects the arguments of a signal."""
    connected = []

    def listen(signal):
        calls = []
        connected.append(lambda **arguments: calls.append(arguments))
        signal.connect(connected[-1])  # weakly, so it ends with this fixture
        return calls

    yield listen
    connected.clear()


def test_a_scheduled_notification_shows_once_on_top_when_its_time_comes(ada, clock):
    assert notify(ada, "Later", at=clock.after(hours=1)) == 1
    notify(ada, "Now")
    clock.tick(minutes=59)
    assert subjects(ada, "all") == ["Now"]
    clock.tick(minutes=1)
    clock.tick()
    later, now = Inbox(ada).list()
    assert (later.subject.plain, later.read, later.seen) == ("Later", False, False)
    assert (later.id > now.id, later.created_at) == (True, clock.after())


def test_after_an_outage_they_arrive_in_the_order_of_their_times(ada, clock):
    for hours in (3, 1, 2):
        notify(ada, f"Hour {hours}", at=clock.after(hours=hours))
    clock.tick(days=1)
    assert subjects(ada) == ["Hour 3", "Hour 2", "Hour 1"]


LOSSES = {
    "left the project": lambda user, task: task.project.members.remove(user),
    "switched it off": lambda user, task: Preferences(user).set("subscribed", False),
    "deactivated": lambda user, task: User.objects.filter(pk=user.pk).update(is_active=False),
    "withdrawn": lambda user, task: withdraw(task, recipients=user),
}


@pytest.mark.parametrize("loss", LOSSES)
def test_who_is_told_is_decided_again_when_it_is_due(ada, ben, task, clock, loss):
    notify([ada, ben], "Later", resource=task, at=clock.after(hours=1))
    LOSSES[loss](ada, task)
    clock.tick(hours=1)
    assert [row.recipient for row in Notification.objects.all()] == [ben]


def test_an_object_deleted_behind_djangos_back_tells_nobody(ada, task, clock):
    notify(ada, "Later", resource=task, at=clock.after(hours=1))
    with connection.cursor() as cursor:
        cursor.execute(f"DELETE FROM {WorkPackage._meta.db_table}")
    clock.tick(hours=1)
    assert not Notification.objects.exists()


def test_channels_and_signals_wait_for_the_time_too(
    ada, clock, envelopes, heard, django_capture_on_commit_callbacks
):
    sent, changed = heard(notification_sent), heard(inbox_changed)
    with django_capture_on_commit_callbacks(execute=True):
        notify(ada, "Later", at=clock.after(hours=1))
    assert (sent, changed, Delivery.objects.count()) == ([], [], 0)
    with django_capture_on_commit_callbacks(execute=True):
        clock.tick(hours=1)
    assert ([call["count"] for call in sent], len(changed), len(envelopes)) == ([1], 1, 1)


def test_a_key_holds_while_waiting_and_after(ada, clock):
    assert [notify(ada, "Once", key="k", at=clock.after(hours=1)) for _ in range(2)] == [1, 0]
    clock.tick(hours=1)
    assert (notify(ada, "Once", key="k"), subjects(ada)) == (0, ["Once"])


def test_a_device_can_be_scheduled(ada, clock):
    phone = Device.objects.create(user=ada, name="Phone", client_type="android_phone")
    notify(phone, "Later", at=clock.after(hours=1))
    assert subjects(ada, "devices") == []
    clock.tick(hours=1)
    assert (subjects(ada, "devices"), subjects(ada)) == (["Later"], [])


def test_they_wait_while_the_site_has_notifications_off(ada, clock, configure):
    notify(ada, "Later", at=clock.after(hours=1))
    configure(ENABLED=False)
    clock.tick(hours=2)
    assert subjects(ada) == []
    configure(ENABLED=True)
    clock.tick()
    assert subjects(ada) == ["Later"]


def test_releasing_takes_the_same_queries_for_any_crowd(task, clock):
    costs = []
    clock.tick()  # the very first makes the row for its time
    for people in (crowd(2, "few"), crowd(300, "many")):
        task.project.members.add(*people)
        notify(people, "Later", resource=task, at=clock.after(hours=1))
        with CaptureQueriesContext(connection) as queries:
            clock.tick(hours=1)
        costs.append(len(queries))
    assert (costs[0], Notification.objects.filter(show_from=None).count()) == (costs[1], 302)


def test_one_broken_message_holds_up_no_other_and_is_not_lost(ada, task, clock, monkeypatch):
    notify(ada, "Broken", resource=task, at=clock.after(hours=1))
    notify(ada, "Fine", at=clock.after(hours=2))
    with monkeypatch.context() as patch:
        patch.setattr(registry[WorkPackage], "visible_to", lambda user: 1 / 0)
        with pytest.raises(CommandError, match=r"scheduled message \d+: ZeroDivisionError"):
            clock.tick(hours=2)
    assert subjects(ada) == ["Fine"]
    clock.tick()
    assert subjects(ada) == ["Broken", "Fine"]


def test_a_reminder_carries_its_note(ada, task, clock):
    remind(ada, task, clock.after(days=1), "Call back")
    clock.tick(days=1)
    (item,) = Inbox(ada).list()
    assert (item.reason, item.subject.plain) == ("reminder", "Reminder: Fix login")
    assert item.details == {"note": "Call back"}


def test_a_snoozed_notification_returns_unread_above_the_newest(
    ada, ben, task, clock, client_for, heard, envelopes
):
    notify([ada, ben], "Snoozed", resource=task, reason="assigned")
    clock.tick()
    Inbox(ada).mark_read()
    Inbox(ada).snooze(clock.after(hours=1))
    notify(ada, "Newest")
    newest = Inbox(ada).list()[0].id
    clock.tick(minutes=59)
    assert subjects(ada) == ["Newest"]
    changed = heard(inbox_changed)
    clock.tick(minutes=1)
    clock.tick()
    top, _ = client_for(ada).get("/api/v3/notifications").json()["_embedded"]["elements"]
    assert (top["subject"], top["readIAN"], top["reason"]) == ("Snoozed", False, "assigned")
    assert top["id"] > newest
    assert Inbox(ada).filter(resource=task, project=task.project, seen=False).count() == 1
    assert (subjects(ada, "snoozed"), subjects(ben)) == ([], ["Snoozed"])
    assert [call["user_id"] for call in changed] == [ada.pk]
    assert len(envelopes) == 3  # waking mails nobody again


def test_snoozed_notifications_keep_their_order_across_batches(ada, clock, monkeypatch):
    monkeypatch.setattr(releasing, "BATCH", 2)
    for number in range(5):
        notify(ada, str(number))
    Inbox(ada).snooze(clock.after(hours=1))
    clock.tick(days=1)
    assert subjects(ada, "all") == subjects(ada) == list("43210")


def test_a_bad_interval_is_refused(db):
    with pytest.raises(CommandError, match="--interval"):
        call_command("notifications_tick", "--loop", "--interval", "0")
