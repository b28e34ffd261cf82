"""Who record() tells, and why."""

import re

import pytest
from django.contrib.auth.models import User
from django.db import connection
from django.test.utils import CaptureQueriesContext

from activity import InvalidArgument, Stream, record
from activity.models import Activity
from activity.resources.types import registry
from notifications import Inbox, Preferences, mute, notify, unmute, unwatch, watch, watch_state
from notifications.models import Message
from tests.support.factories import ProjectFactory, crowd
from tests.support.forms import press_watch_button


def reasons_of(user):
    return [item.reason for item in Inbox(user).list()]


def test_one_notification_with_the_strongest_reason_that_is_on(ada, ben, task):
    task.assignee = task.responsible = ada
    watch(ada, task)
    watch(ada, task.project)
    for reason in ("mentioned", "assigned", "responsible", "watched", "commented", None):
        record("commented", task, "Hello", actor=ben, comment="@ada")
        assert reasons_of(ada) == ([reason] if reason else [])
        Inbox(ada).delete()
        Preferences(ada).set(reason or "created", False)


@pytest.mark.parametrize(
    ("kind", "reason"),
    [("created", "created"), ("processed", "processed"), ("paid", "paid"), ("moved", "subscribed")],
)
def test_a_projects_watchers_are_told_the_kind_of_event(ada, task, configure, kind, reason):
    configure(REASONS={"paid": "Paid"})
    watch(ada, task.project)
    activity = record(kind, task, "Hello")
    assert reasons_of(ada) == [reason]
    assert [event.id for event in Stream(ada).list()] == [activity.pk]


def test_the_audience_gets_the_stream_only_and_the_actor_is_never_told(ada, ben, task):
    watch(ben, task)
    record("commented", task, "Hello", actor=ben, audience=[ada, ben], comment="@ben")
    assert [(Stream(u).count(), Inbox(u).count()) for u in (ada, ben)] == [(1, 0), (1, 0)]
    assert not Message.objects.exists()


def test_nobody_who_cannot_see_it_is_told(outsider, task):
    task.assignee = outsider
    watch(outsider, task)
    record("commented", task, "Hello", audience=outsider, comment="@outsider")
    task.project.members.add(outsider)
    assert (Inbox(outsider).count(), Stream(outsider).count()) == (0, 0)


def test_unwatching_and_muting(ada, task, configure):
    configure(LOCKED_REASONS=["shared"])
    watch(ada, task)
    unwatch(ada, task)
    record("updated", task, "Unwatched")
    watch(ada, task.project)
    mute(ada, task)
    unwatch(ada, task)
    record("updated", task, "Muted")
    assert notify(ada, "Muted", resource=task) == 0
    record("commented", task, "Named", comment="@ada")
    notify(ada, "Locked", reason="shared", resource=task)
    unmute(ada, task)
    record("updated", task, "Heard")
    assert [item.subject.plain for item in Inbox(ada).list()] == ["Heard", "Locked", "Named"]


def test_a_comment_stays_as_typed(ada, ben, task):
    record("commented", task, "Hello", actor=ben, comment="@ada {actor}")
    assert Inbox(ada).list()[0].message.plain == "@ada {actor}"


def test_versions_count_per_object(task):
    assert [record("a", obj, "Hello").version for obj in (task, task, task.project)] == [1, 2, 1]


def test_recording_takes_the_same_queries_for_any_number_of_watchers(ada, task):
    def cost():
        with CaptureQueriesContext(connection) as queries:
            record("updated", task, "Hello", audience=User.objects.all())
        return len(queries)

    watch(ada, task)
    cost()
    for_one = cost()
    for user in crowd(30):
        task.project.members.add(user)
        watch(user, task)
    assert cost() == for_one


@pytest.mark.parametrize(
    ("argument", "call"),
    [
        ("type", {"type": "two words"}),
        ("comment", {"comment": 5}),
        ("audience", {"audience": "all"}),
        ("changes['a']", {"changes": {"a": 1}}),
        ("changes['a']", {"changes": {"a": (1, object())}}),
    ],
)
def test_a_bad_record_writes_nothing(task, argument, call):
    with pytest.raises(InvalidArgument) as refusal:
        record(**{"type": "a", "resource": task, "subject": "Hello", **call})
    assert (refusal.value.argument, Activity.objects.count()) == (argument, 0)


@pytest.mark.parametrize("site", [True, False])
@pytest.mark.parametrize("everywhere", [True, False, None])
@pytest.mark.parametrize("here", [True, False, None])
def test_a_project_beats_the_user_who_beats_the_site(
    ada, project, configure, site, everywhere, here
):
    configure(DEFAULT_PREFERENCES={"inbox": {"*": site}})
    mine, elsewhere = Preferences(ada), ProjectFactory(members=[ada])
    mine.set("created", everywhere)
    mine.set("created", here, project=project)
    outside = site if everywhere is None else everywhere
    for within, expected in (
        (project, outside if here is None else here),
        (elsewhere, outside),
        (None, outside),
    ):
        assert (
            notify(User.objects.filter(pk=ada.pk), "Hi", reason="created", project=within)
            == expected
        )
        assert mine.enabled("created", project=within) is expected


def test_a_locked_reason_beats_an_earlier_choice(ada, configure):
    Preferences(ada).set("mentioned", False)
    configure(LOCKED_REASONS=["mentioned"])
    assert notify(ada, "Hello", reason="mentioned") == 1
    with pytest.raises(InvalidArgument, match="cannot be switched off"):
        Preferences(ada).set("mentioned", False)


def test_the_demo_shows_what_the_user_chose(client, ada, task):
    client.force_login(ada)
    for choice, state in [("watch", "watched"), ("mute", "muted"), ("unmute", None)]:
        page = press_watch_button(client, task.get_absolute_url(), choice)
        assert watch_state(ada, task) == state
        assert re.findall(r'data-state="(\w*)"', page) == [state or ""]


def test_people_must_be_a_mapping(ada, task, monkeypatch):
    monkeypatch.setattr(registry[type(task)], "people", lambda obj: [ada])
    with pytest.raises(InvalidArgument, match=r"WorkPackageResource.people\(\)"):
        record("updated", task, "Changed")


def test_two_single_people_can_share_a_reason(ada, ben, task, monkeypatch):
    monkeypatch.setattr(registry[type(task)], "people", lambda obj: {"mentioned": ada})
    record("commented", task, "Changed", comment="@ben")
    assert [Inbox(user).count() for user in (ada, ben)] == [1, 1]
