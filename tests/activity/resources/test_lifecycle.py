"""What follows when an object is renamed or deleted."""

import pytest
from django.contrib.auth.models import Group

from activity import Stream, record
from notifications import Inbox, notify, watch
from notifications.models import Watch
from notifications_project.tracker.models import Project, WorkPackage

packages = WorkPackage.objects


def test_a_rename_shows_everywhere(ada, task):
    notify(ada, "{resource}", resource=task)
    task.subject = "Renamed"
    task.save()
    assert Inbox(ada).list()[0].subject.plain == "Renamed"


@pytest.mark.parametrize("model", [WorkPackage, Project])
def test_deleting_empties_the_inbox_but_keeps_the_stream(ada, ben, task, model):
    watch(ada, task)
    record("updated", task, "{resource} in {project}", actor=ben, audience=ada)
    task.project.members.remove(ben)
    model.objects.all().delete()
    assert (Inbox(ada, "all").count(), Watch.objects.count()) == (0, 0)
    assert [event.subject.plain for event in Stream(ada).list()] == ["Fix login in Website"]
    assert Stream(ben).list() == []


def test_a_new_object_with_a_deleted_ones_key_has_no_history(ada, task):
    record("updated", task, "{resource}", audience=ada)
    packages.all().delete()
    reborn = packages.create(pk=task.pk, project=task.project, subject="Secret")
    assert record("created", reborn, "{resource}").version == 1
    assert [event.subject.plain for event in Stream(ada).list()] == ["Fix login"]


def test_an_unregistered_object_keeps_its_notifications(ada):
    group = Group.objects.create(name="Staff")
    notify(ada, "{resource}", resource=group)
    group.delete()
    assert Inbox(ada).list()[0].subject.plain == "Staff"


def test_deleting_a_user_leaves_other_peoples_rows(ada, ben):
    notify(ada, "{actor} waved", actor=ben)
    notify(ben, "Hello", key="k")
    ben.delete()
    (item,) = Inbox(ada).list()
    assert (item.actor, item.subject.plain) == (None, "Someone waved")
