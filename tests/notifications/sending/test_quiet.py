"""What is sent, and what is kept, inside quietly()."""

from datetime import timedelta

import pytest
from django.utils import timezone

from activity import InvalidArgument, Stream, quietly, record
from notifications import Inbox, Preferences, mute, notify, remind, watch
from notifications.models import Delivery, Message, Notification
from notifications.schedule.tick import Ticker
from notifications.signals import inbox_changed, notification_sent
from tests.support.factories import UserFactory


def test_an_activity_reaches_the_streams_of_those_who_would_have_been_told(
    ada, ben, outsider, task, configure, django_capture_on_commit_callbacks
):
    configure(CHANNELS={"email": "notifications.delivery.EmailChannel"}, DEFAULT_PREFERENCES={})
    muting, unwilling, by_mail = UserFactory.create_batch(3)
    task.project.members.add(muting, unwilling, by_mail)
    for user in (muting, unwilling, by_mail, outsider):
        watch(user, task.project)
    mute(muting, task)
    for user, channel in ((unwilling, "inbox"), (unwilling, "email"), (by_mail, "inbox")):
        Preferences(user).set("commented", False, channel=channel)
    calls = []

    def receiver(**kwargs):
        calls.append(kwargs)

    for signal in (inbox_changed, notification_sent):
        signal.connect(receiver)  # weakly, so it ends with the test
    with django_capture_on_commit_callbacks(execute=True), quietly():
        record("commented", task, "Hello", actor=ben, comment="@ada")
    everyone = (ada, ben, by_mail, muting, unwilling, outsider)
    assert [Stream(user).count() for user in everyone] == [1, 1, 1, 0, 0, 0]
    assert (Message.objects.count(), Delivery.objects.count(), calls) == (0, 0, [])


def test_notify_tells_nobody_and_uses_up_no_key(ada):
    with quietly():
        assert notify(ada, "Hello", key="once") == 0
        assert notify(ada, "Hello", at=timezone.now() - timedelta(days=1)) == 0
        with pytest.raises(InvalidArgument, match="reason"):
            notify(ada, "Hello", reason="whim")
    assert not Message.objects.exists()
    assert notify(ada, "Hello", key="once") == 1


def test_a_reminder_is_kept_and_the_tick_is_unaffected(ada, task):
    with quietly():
        task.assignee, task.due_date = ada, timezone.localdate() + timedelta(days=1)
        task.save()
        assert remind(ada, task, timezone.now() + timedelta(hours=1)) == 1
        Notification.objects.update(show_from=timezone.now())
        Ticker().tick()
    assert {item.reason for item in Inbox(ada).list()} == {"reminder", "dateAlert"}
