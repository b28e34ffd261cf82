"""Whatever does not go out says why."""

import pytest
from django.contrib.auth.models import User

from notifications import Devices, Inbox, Preferences, notify
from notifications.models import Delivery

CAUSES = {
    "inactive": lambda user, task: User.objects.filter(pk=user.pk).update(is_active=False),
    "hidden": lambda user, task: task.project.members.remove(user),
    "unwanted": lambda user, task: [
        Preferences(user).set("subscribed", False, channel=name) for name in ("inbox", "email")
    ],
    "no_address": lambda user, task: User.objects.filter(pk=user.pk).update(email=""),
    "deleted": lambda user, task: Inbox(user).delete(),
}


def outcomes(user):
    return [
        *Delivery.objects.filter(recipient=user).values_list("channel", "status", "skip_reason")
    ]


@pytest.mark.parametrize("cause", CAUSES)
def test_a_mail(ada, ben, task, smtp, clock, cause):
    notify([ada, ben], "Hello", resource=task)
    CAUSES[cause](ada, task)
    clock.tick()
    assert outcomes(ada) == [("email", "skipped", cause)]
    assert (outcomes(ben), smtp.recipients) == ([("email", "sent", "")], [ben.email])


@pytest.mark.parametrize("cause", ["inactive", "hidden", "unwanted"])
def test_a_scheduled_send(ada, ben, task, smtp, clock, cause):
    notify([ada, ben], "Hello", resource=task, at=clock.after(hours=1))
    CAUSES[cause](ada, task)
    clock.tick(hours=1)
    assert outcomes(ada) == [("inbox", "skipped", cause)]
    assert outcomes(ben) == [("email", "sent", "")]


def test_a_scheduled_send_to_devices(ada, task, clock):
    devices = [Devices(ada).register(name, "android_phone") for name in ("Old", "New")]
    notify(devices, "Hello", resource=task, at=clock.after(hours=1))
    task.project.members.remove(ada)
    clock.tick(hours=1)
    assert outcomes(ada) == [("inbox", "skipped", "hidden")]


def test_each_item_of_a_digest(ada, task, smtp, clock):
    Preferences(ada).update(digest=True)
    for subject in ("Read", "Archived", "Kept"):
        notify(ada, subject)
    notify(ada, "Hidden", resource=task)
    ids = {item.subject.plain: [item.id] for item in Inbox(ada).list()}
    Inbox(ada).filter(ids=ids["Read"]).mark_read()
    Inbox(ada).filter(ids=ids["Archived"]).archive()
    task.project.members.remove(ada)
    clock.tick()
    clock.tick(days=1)
    assert dict(Delivery.objects.values_list("message__subject", "skip_reason")) == {
        "Read": "dealt_with",
        "Archived": "dealt_with",
        "Hidden": "hidden",
        "Kept": "",
    }
    assert len(smtp.mails) == 1


def test_staff_read_the_reason(ada, task, smtp, clock, admin_client):
    notify(ada, "Hello", resource=task)
    task.project.members.remove(ada)
    clock.tick()
    home = "/admin/hal_notifications/delivery/"
    for url in (home, f"{home}{Delivery.objects.get().pk}/change/"):
        assert "The user cannot see what it is about" in admin_client.get(url).text
