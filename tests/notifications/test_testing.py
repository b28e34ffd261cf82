from datetime import timedelta

import pytest
from django.utils import timezone

from notifications import Inbox, Preferences, notify
from notifications.models import Notification
from notifications.schedule import releasing
from notifications.testing import assert_not_notified, assert_notified, capture, run_due

EMAIL = {
    "CHANNELS": {"email": "notifications.delivery.EmailChannel"},
    "BASE_URL": "https://example.com",
}


def test_exactly_one_must_match(ada, task):
    notify(ada, "About {resource}", resource=task, reason="assigned")
    Inbox(ada).archive()
    notify(ada, "Export", message="It is ready")

    assert assert_notified(ada, "Fix login").reason == "assigned"
    assert assert_notified(ada, "ready").subject.plain == "Export"
    assert assert_notified(ada, resource=task).archived
    with pytest.raises(AssertionError, match="for ada, found 2"):
        assert_notified(ada)
    with pytest.raises(AssertionError) as failure:
        assert_notified(ada, "Export", reason="assigned")
    assert str(failure.value).splitlines() == [
        "Expected one notification for ada with text='Export', reason='assigned', found 0. "
        "The user has 2 in all.",
        "  subscribed: Export",
        "  assigned: About Fix login",
    ]


def test_what_the_user_cannot_see_does_not_count(ada, task):
    notify(ada, "News", resource=task)
    with pytest.raises(AssertionError, match="Expected no notification"):
        assert_not_notified(ada, "News")
    task.project.members.remove(ada)
    assert_not_notified(ada)


def test_capturing_and_delivering(ada, ben, configure, mailoutbox):
    notify(ada, "Before")
    configure(**EMAIL)
    Preferences(ben).set("subscribed", False)
    with capture() as sent:
        notify(ben, "By mail only")
        notify(ada, "Later", at=timezone.now() + timedelta(hours=1))
    assert [(item.recipient_id, str(item.subject)) for item in sent] == [(ben.pk, "By mail only")]

    Notification.objects.exclude(show_from=None).update(show_from=timezone.now())
    with capture() as sent:
        run_due()
    assert [str(item.subject) for item in sent] == ["Later"]
    assert sorted(mail.subject for mail in mailoutbox) == ["By mail only", "Later"]


def test_running_what_is_due_does_not_hide_errors(db, monkeypatch):
    monkeypatch.setattr(releasing, "wake_snoozed", lambda outcome: 1 / 0)
    with pytest.raises(AssertionError, match="snoozed notifications"):
        run_due()
