"""Each test asks, changes something, and asks the same again."""

import pytest
from django.contrib.auth.models import Group
from django.core import mail
from django.core.management import call_command

from activity import Stream, record
from activity.text import drafts
from activity.visibility import viewers
from notifications import Inbox, Preferences, mute, notify, watch
from notifications.delivery import outbox
from notifications.models import ApiToken, Delivery, Notification
from notifications.sending import dispatch
from notifications.users import tokens

pytestmark = pytest.mark.django_db(transaction=True)

LIST = "/api/v3/notifications"


@pytest.fixture(autouse=True)
def _mail(configure):
    channels = {"email": "notifications.delivery.EmailChannel"}
    configure(CHANNELS=channels, BASE_URL="http://testserver")


def mailed():
    call_command("notifications_tick")
    return len(mail.outbox)


def test_the_sites_own_queries_are_still_cached(django_assert_num_queries):
    with django_assert_num_queries(1):
        assert [Group.objects.count(), Group.objects.count()] == [0, 0]


def test_switching_mail_off(ada):
    notify(ada, "First", reason="assigned")
    notify(ada, "Waiting", reason="assigned")
    Delivery.objects.filter(message__subject="Waiting").update(status="failed")
    assert (mailed(), Preferences(ada).enabled("assigned", channel="email")) == (1, True)
    Preferences(ada).set("assigned", False, channel="email")
    outbox.retry(Delivery.objects.all())  # not a send, whose SQL would empty cachalot's cache
    assert (mailed(), Preferences(ada).enabled("assigned", channel="email")) == (1, False)


def test_muting(ada, task):
    watch(ada, task)
    draft = drafts.draft("News", resource=task)
    assert dispatch.count_recipients(ada, draft, "watched") == 1
    mute(ada, task)
    assert dispatch.count_recipients(ada, draft, "watched") == 0


def test_a_rule_that_changes(ada, ben, task):
    record("commented", task, "News", comment="@ada")
    draft = drafts.draft("News", resource=task)

    def seen():
        lists = Inbox(ada).list(), Inbox(ada).threads(), Stream(ada).list()
        others = dispatch.count_recipients([ada, ben], draft) - 1
        return {Inbox(ada).count(), *map(len, lists), viewers.can_see(ada, task), others}

    assert seen() == {1}
    # A bulk update, of which django-cacheops does not hear.
    task.project.members.through.objects.filter(user=ada).update(
        user=type(ada).objects.create(username="successor")
    )
    assert (seen(), mailed()) == ({0}, 0)


def test_a_revoked_token(ada, client_for):
    client = client_for(ada)
    assert client.get(LIST).status_code == 200
    tokens.revoke(ApiToken.objects.all())
    assert client.get(LIST).status_code == 401


def test_a_new_notification_and_marking_it_read(ada, client_for):
    client = client_for(ada)

    def unread():
        groups = client.get(LIST, {"groupBy": "reason", "readIAN": "false"}).json()["groups"]
        return {
            sum(group["count"] for group in groups),
            sum(thread.unread for thread in Inbox(ada).threads()),
            Inbox(ada).filter(unread=True).count(),
            Notification.objects.filter(read_at=None).count(),
        }

    assert unread() == {0}
    notify(ada, "News")
    assert unread() == {1}
    assert [Inbox(ada).mark_read(), Inbox(ada).mark_read()] == [1, 0]
    assert unread() == {0}


def test_the_worker_sends_each_mail_once(ada):
    for sent in range(3):
        assert [mailed(), mailed()] == [sent, sent]
        assert Delivery.objects.filter(status="sent").count() == sent
        notify(ada, "News", reason="assigned")


def test_versions_and_titles(ada, task):
    versions = []
    for subject in ("One", "Two", "One"):
        task.subject = subject
        task.save()
        versions.append(record("updated", task, "{resource}", actor=ada).version)
        assert Stream(ada).list()[0].resource.title == str(task)
    assert versions == [1, 2, 3]
