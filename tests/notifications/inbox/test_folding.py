import random

import pytest

from notifications import Action, Inbox, notify
from tests.support.factories import WorkPackageFactory, crowd


def test_fifty_events_on_one_object_are_one_thread(ada, task, django_assert_num_queries):
    actors = list(crowd(5).order_by("pk"))
    notify(ada, "Older, and about nothing")
    for number in range(50):
        reason = "mentioned" if number == 7 else "watched"
        notify(ada, f"Event {number}", actor=actors[number % 5], resource=task, reason=reason)
    Inbox(ada).threads()  # fills Django's cache of content types
    with django_assert_num_queries(5):  # two of them apply the demo's rules
        folded, single = Inbox(ada).threads()
    assert (folded.count, folded.unread, folded.reason) == (50, 50, "mentioned")
    assert folded.latest.subject.plain == "Event 49"
    assert [actor.name for actor in folded.actors] == ["crowd4", "crowd3", "crowd2"]
    assert folded.other_actors == 2
    assert (single.count, single.actors) == (1, [])
    Inbox(ada).filter(reason="mentioned").mark_read()
    folded = Inbox(ada).threads(1)[0]
    assert (folded.count, folded.unread, folded.reason) == (50, 49, "watched")


def test_a_later_event_does_not_bury_action_buttons(ada, task):
    notify(ada, "Approve?", resource=task, actions=[Action("Yes", "/yes", "POST")])
    assert Inbox(ada).threads()[0].requests == []
    notify(ada, "Changed", resource=task)
    assert [item.subject.plain for item in Inbox(ada).threads()[0].requests] == ["Approve?"]


@pytest.mark.parametrize("size", [1, 2, 5])
def test_pages_hold_each_thread_once_and_in_order(ada, ben, project, size):
    objects = WorkPackageFactory.create_batch(6, project=project)
    dice = random.Random(size)
    for resource in [*dice.choices([*objects, None], k=25), *[objects[0]] * 12]:
        notify([ada, ben], "Changed", resource=resource)
    expected = {}
    for item in Inbox(ada).list(100):
        expected.setdefault(item.resource.id if item.resource else -item.id, []).append(item.id)
    found = page = Inbox(ada).threads(size)
    while page := Inbox(ada).threads(size, before=page[-1].latest.id):
        found = [*found, *page]
    assert [(t.latest.id, t.count) for t in found] == [(v[0], len(v)) for v in expected.values()]


def test_threads_follow_the_inboxs_filters_and_visibility(ada, task):
    notify(ada, "One", resource=task)
    Inbox(ada).archive()
    notify(ada, "Two", resource=task)
    assert [thread.count for thread in Inbox(ada).threads()] == [1]
    assert [thread.count for thread in Inbox(ada, "all").threads()] == [2]
    task.project.members.remove(ada)
    assert Inbox(ada, "all").threads() == []
