"""Someone who has just been given an object, and those whom the same save makes due later."""

import pytest
from django.utils import timezone

from activity import Stream, quietly
from activity.models import Activity
from activity.people import audience_of
from activity.signals import activity_amended
from activity.stream.happenings import Happening
from activity.stream.recording import store
from activity.text.drafts import draft
from notifications import Inbox, Preferences, mute, watch
from notifications.models import Delivery, Folder, Message, Notification
from notifications.signals import inbox_changed, notification_sent
from tests.support.factories import UserFactory

ORDINARY = "Fix login changed"
ASSIGNED = "Ben Okafor assigned Fix login to you"


@pytest.fixture(autouse=True)
def _mail(configure):
    configure(CHANNELS={"email": "notifications.delivery.EmailChannel"}, DEFAULT_PREFERENCES={})


@pytest.fixture
def cleo(task):
    user = UserFactory(username="cleo")
    task.project.members.add(user)
    watch(user, task)
    return user


@pytest.fixture
def heard():
    """Collects a signal's arguments."""
    connected = []

    def listen(signal):
        calls = []
        connected.append((signal, lambda **kwargs: calls.append(kwargs)))
        signal.connect(connected[-1][1])
        return calls

    yield listen
    for signal, receiver in connected:
        signal.disconnect(receiver)


def change(task, actor, **new):
    newcomers = {reason: audience_of(reason, who) for reason, who in new.items()}
    said = draft("{resource} changed", resource=task, actor=actor)
    return Happening("updated", said, audience_of("readers", ()), newcomers=newcomers)


def amend(activity, happening):
    activity_amended.send(Activity, activity=activity, happening=happening)


def inbox(user):
    return [(item.reason, item.subject.plain) for item in Inbox(user).list()]


def mails(user):
    return list(Delivery.objects.filter(recipient=user).values_list("reason", "message__subject"))


def test_a_newcomer_is_told_once_in_words_of_their_own(ada, ben, cleo, task):
    task.assignee = task.responsible = ada
    watch(ada, task)
    activity = store(change(task, ben, responsible=ada, assigned=ada))
    assert (inbox(ada), inbox(cleo)) == ([("assigned", ASSIGNED)], [("watched", ORDINARY)])
    assert mails(ada) == [("assigned", "{actor} assigned {resource} to you")]
    assert list(Message.objects.values_list("activity", flat=True)) == [activity.pk] * 2
    assert [event.id for event in Stream(ada).list()] == [activity.pk]


def test_the_words_without_an_actor_and_after_the_actor_is_deleted(ada, ben, task):
    task.assignee = task.responsible = ada
    store(change(task, ben, responsible=ada))
    store(change(task, None, assigned=ada))
    assert inbox(ada) == [
        ("assigned", "Fix login was assigned to you"),
        ("responsible", "Ben Okafor made you responsible for Fix login"),
    ]
    ben.delete()
    assert "{actor}" not in inbox(ada)[1][1]
    assert Message.objects.count() == 2


def test_with_that_reason_off_a_watcher_gets_the_ordinary_one(ben, cleo, task):
    task.assignee = cleo
    Preferences(cleo).set("assigned", False)
    store(change(task, ben, assigned=cleo))
    assert (inbox(cleo), len(mails(cleo))) == ([("watched", ORDINARY)], 1)
    assert Notification.objects.count() == Message.objects.count() == 1


def test_each_channel_still_takes_any_reason_that_is_on(ada, ben, cleo, task):
    Preferences(cleo).set("assigned", False, channel="email")
    Preferences(ada).set("assigned", False)
    store(change(task, ben, assigned=[ada, cleo]))
    assert (inbox(cleo), mails(cleo)[0][0]) == ([("assigned", ASSIGNED)], "watched")
    assert mails(ada) == [("assigned", "{actor} assigned {resource} to you")]
    assert Notification.objects.get(recipient=ada).folder == Folder.UNLISTED


def test_a_newcomer_passes_the_same_tests_as_anyone(ada, ben, outsider, task):
    mute(ada, task)
    store(change(task, ben, assigned=[ada, ben, outsider]))
    assert not Message.objects.exists()


def test_an_amendment_tells_only_those_who_were_not_told(ada, ben, cleo, outsider, task, heard):
    watch(outsider, task)
    activity = store(change(task, ben))
    first, woken = Message.objects.get().pk, heard(inbox_changed)
    task.project.members.add(outsider)
    task.assignee = ada
    for _ in range(2):
        amend(activity, change(task, ben, assigned=ada))
    assert inbox(ada) == [("assigned", ASSIGNED)]
    assert inbox(cleo) == inbox(outsider) == [("watched", ORDINARY)]
    assert [(len(mails(u)), Stream(u).count()) for u in (ada, cleo, outsider)] == [(1, 1)] * 3
    assert {call["message_id"] for call in woken} == {m.pk for m in Message.objects.all()}
    assert first in {call["message_id"] for call in woken}


@pytest.mark.parametrize("status", ["pending", "sent"])
def test_an_amendment_gives_a_told_newcomer_the_right_words(
    ben, cleo, task, heard, status, django_capture_on_commit_callbacks
):
    sent = heard(notification_sent)
    with django_capture_on_commit_callbacks(execute=True):
        activity = store(change(task, ben))
        before = Notification.objects.get().pk
        Delivery.objects.update(status=status, due_at=timezone.now())
        task.assignee = cleo
        amend(activity, change(task, ben, assigned=cleo))
    assert inbox(cleo) == [("assigned", ASSIGNED)]
    assert Notification.objects.get().pk == before
    assert list(Delivery.objects.values_list("message", "status")) == [
        (Message.objects.get().pk, status)
    ]
    assert [user for call in sent for user in call["recipients"]] == [cleo]


def test_an_amendment_may_change_the_ordinary_words(ada, ben, cleo, task):
    activity = store(change(task, ben, assigned=ada))
    renamed = draft("{resource} closed", resource=task, actor=ben)
    amend(activity, Happening("closed", renamed, audience_of("readers", ())))
    assert inbox(ada) + inbox(cleo) == [("assigned", ASSIGNED), ("watched", "Fix login closed")]


def test_a_quiet_amendment_reaches_only_streams(ada, ben, task):
    with quietly():
        activity = store(change(task, ben))
        amend(activity, change(task, ben, assigned=ada))
    assert (Stream(ada).count(), Message.objects.count()) == (1, 0)
