"""Authors and commenters who become watchers."""

from contextlib import nullcontext

import pytest

from activity import quietly, record
from activity.resources.types import type_for
from notifications import Inbox, mute, watch_state
from notifications.models import Watch


@pytest.fixture
def auto_watch(task, monkeypatch):
    return lambda *roles: monkeypatch.setattr(type_for(type(task)), "auto_watch", roles)


@pytest.mark.parametrize("around", [nullcontext, quietly])
@pytest.mark.parametrize("roles", [(), ("author",), ("commenter",), ("author", "commenter")])
def test_who_starts_to_watch(ada, ben, outsider, task, auto_watch, roles, around):
    auto_watch(*roles)
    with around():
        record("created", task, "New", actor=ada)
        record("noted", task, "Said", actor=ben, comment="Hello")
        record("updated", task, "Changed", actor=outsider)
        record("created", task, "By nobody", comment="Hello")
    expected = {{"author": ada.pk, "commenter": ben.pk}[role] for role in roles}
    assert set(Watch.objects.values_list("user", flat=True)) == expected


def test_it_never_ends_a_mute(ada, ben, task, auto_watch):
    auto_watch("commenter")
    mute(ada, task)
    mute(ben, task.project)
    for user in (ada, ben, ada):
        record("commented", task, "Said", actor=user, comment="Hello")
    assert (watch_state(ada, task), Inbox(ada).count(), Inbox(ben).count()) == ("muted", 0, 0)
