"""An internal comment needs a second rule, on sending and on every read."""

from datetime import timedelta

import pytest
from django.contrib.auth.models import Group, User
from django.core.exceptions import ImproperlyConfigured
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from activity import Stream, record
from activity.models import Activity
from notifications import Inbox, Preferences, watch
from notifications.models import Delivery, Notification
from notifications.testing import run_due
from notifications_project.tracker.models import WorkPackage
from notifications_project.tracker.resources import ProjectResource
from tests.support.factories import crowd
from tests.support.rules import for_staff, keep_notes_for, set_staff

BOTH, PUBLIC = ["Note", "Reply"], ["Reply"]
RULES = {
    "in Python": for_staff,
    "a join": lambda self, user: WorkPackage.objects.filter(
        project__members__in=User.objects.filter(pk=user.pk, is_staff=True)
    ),
    "both": lambda self, user: for_staff(self, user).filter(project__members=user),
}


@pytest.fixture(autouse=True)
def helpdesk(monkeypatch, ada, ben, task):
    keep_notes_for(monkeypatch)
    set_staff(ada)
    for user in (ada, ben):
        watch(user, task)


def converse(task):
    record("commented", task, "Reply", comment="Public")
    record("commented", task, "Note", comment="Private", internal=True)


def in_stream(user):
    listed = [event.subject.plain for event in Stream(user).list()]
    assert Stream(user).count() == len(listed)
    return listed


def read_by(user):
    listed = [item.subject.plain for item in Inbox(user).list()]
    assert sum(thread.count for thread in Inbox(user).threads()) == len(listed)
    assert (Inbox(user).count(), in_stream(user)) == (len(listed), listed)
    return listed


@pytest.mark.parametrize("rule", RULES)
def test_only_those_inside_are_told_and_only_while_they_are(ada, ben, task, monkeypatch, rule):
    keep_notes_for(monkeypatch, RULES[rule])
    converse(task)
    assert (read_by(ada), read_by(ben)) == (BOTH, PUBLIC)
    note = Inbox(ada).list()[0]
    assert note.is_internal
    set_staff(ben)
    set_staff(ada, False)
    assert (read_by(ada), read_by(ben)) == (PUBLIC, PUBLIC)
    assert (Inbox(ada).get(note.id), Stream(ada).get(note.activity_id)) == (None, None)
    assert Inbox(ada).mark_read() == 1
    set_staff(ada)
    assert [item.read for item in Inbox(ada).list()] == [False, True]


def test_it_adds_to_the_first_rule(ada, outsider, task):
    set_staff(outsider)
    record("commented", task, "Note", comment="@outsider", internal=True, audience=outsider)
    assert (read_by(ada), read_by(outsider)) == (["Note"], [])
    task.project.members.remove(ada)
    assert read_by(ada) == []


def test_a_mention_does_not_let_anyone_in(ben, task):
    record("commented", task, "Note", comment="@ben is wrong", internal=True)
    assert not Notification.objects.filter(recipient=ben).exists()


def test_it_is_hidden_from_its_author_too(ben, task):
    record("commented", task, "Note", comment="-", internal=True, actor=ben)
    assert in_stream(ben) == []


def test_by_default_nobody_is_inside(ada, project):
    for about in (project, Group.objects.create(name="Unregistered")):
        record("commented", about, "Note", comment="@ada", internal=True, actor=ada, audience=ada)
    assert read_by(ada) == []


def test_no_rule_speaks_for_a_note_about_nothing(ada):
    record("commented", None, "Note", comment="@ada")
    for model in (Activity, Notification):
        assert model.objects.update(is_internal=True) == 1
    assert read_by(ada) == []


@pytest.mark.parametrize("another_remains", [False, True])
def test_removing_the_rule_hides_the_notes(ada, task, monkeypatch, another_remains):
    converse(task)
    monkeypatch.undo()
    if another_remains:
        everything = lambda self, user: self.model.objects.all()  # noqa: E731
        monkeypatch.setattr(ProjectResource, "internal_visible_to", everything)
    assert read_by(ada) == PUBLIC


@pytest.mark.parametrize(("rule", "kept"), [("in Python", BOTH), ("both", PUBLIC)])
def test_only_a_rule_that_allows_all_speaks_for_a_deleted_object(
    ada, task, monkeypatch, rule, kept
):
    keep_notes_for(monkeypatch, RULES[rule])
    converse(task)
    WorkPackage.objects.filter(pk=task.pk).delete()
    WorkPackage.objects.bulk_create([task])  # one with the same key inherits nothing
    assert in_stream(ada) == kept
    set_staff(ada, False)
    assert in_stream(ada) == PUBLIC


def test_a_note_is_still_internal_after_a_snooze(ada, task):
    converse(task)
    Inbox(ada).snooze(timezone.now() + timedelta(hours=1))
    Notification.objects.filter(recipient=ada).update(show_from=timezone.now())
    run_due()
    set_staff(ada, False)
    assert read_by(ada) == PUBLIC


@pytest.mark.parametrize("digest", [False, True])
def test_waiting_mail_is_judged_again(ada, task, configure, mailoutbox, digest):
    configure(CHANNELS={"email": "notifications.delivery.EmailChannel"}, BASE_URL="http://x")
    Preferences(ada).update(digest=digest)
    converse(task)
    set_staff(ada, False)
    for _ in range(2):
        run_due()
        Delivery.objects.update(due_at=timezone.now())
    [mail] = [mail for mail in mailoutbox if mail.to == [ada.email]]
    assert ("Public" in mail.body, "Private" in mail.body) == (True, False)
    assert Delivery.objects.get(message__is_internal=True).skip_reason == Delivery.Skip.HIDDEN


def test_the_usual_rule_costs_no_query_for_each_candidate(ada, task, caplog):
    def queries_to_send():
        with CaptureQueriesContext(connection) as queries:
            record("commented", task, "Note", comment="-", internal=True, audience=everyone)
        return len(queries)

    everyone = User.objects.all()
    few = queries_to_send()
    task.project.members.add(*crowd(250))
    User.objects.filter(username__endswith="0").update(is_staff=True)
    assert queries_to_send() <= few
    assert in_stream(User.objects.get(username="crowd10")) == ["Note"]
    assert in_stream(User.objects.get(username="crowd11")) == []
    assert not caplog.records


def test_only_a_site_with_the_rule_pays_a_query(ada, task, monkeypatch):
    def queries_to_read():
        with CaptureQueriesContext(connection) as queries:
            Inbox(ada).count(), Inbox(ada).list()
        return len(queries)

    converse(task)
    with_rule = queries_to_read()
    monkeypatch.undo()
    assert queries_to_read() == with_rule - 3


def test_a_wrong_answer_names_the_rule(task, monkeypatch):
    keep_notes_for(monkeypatch, lambda self, user: user.is_staff)
    with pytest.raises(ImproperlyConfigured, match=r"internal_visible_to\(\) must return"):
        converse(task)
