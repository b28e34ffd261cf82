"""What follows when an object is renamed or deleted."""

import pytest
from django.apps import apps
from django.contrib.auth.models import Group
from django.core.management import call_command

from activity import Stream, record
from notifications import Inbox, notify, watch, watch_state
from notifications.models import Watch
from notifications_project.tracker.models import Project, WorkPackage
from tests.support.factories import WorkPackageFactory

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


@pytest.mark.parametrize("ours", [[], ["activity"]])
def test_a_sites_test_may_leave_us_out_of_its_available_apps(client, ada, task, ours):
    others = (app.name for app in apps.get_app_configs() if not app.label.startswith("hal_"))
    apps.set_available_apps([*others, *ours])
    try:
        task.save()
        task.delete()
        client.force_login(ada)
        client.logout()
        ada.delete()
    finally:
        apps.unset_available_apps()
    assert not packages.exists()


def test_a_sweep_finds_what_was_deleted_without_signals(ada, task, capsys):
    kept = WorkPackageFactory(project=task.project)
    for obj in (task, kept):
        watch(ada, obj)
        notify(ada, "{resource}", resource=obj)
    packages.filter(pk=task.pk)._raw_delete("default")
    call_command("activity_objects", "sweep", "--dry-run")
    assert Watch.objects.count() == 2
    call_command("activity_objects", "sweep")
    assert capsys.readouterr().out == "Objects to sweep: 1.\nObjects swept: 1.\n"
    later = WorkPackageFactory(pk=task.pk, project=task.project)
    assert [watch_state(ada, obj) for obj in (later, kept)] == [None, "watched"]
    assert [item.subject.plain for item in Inbox(ada).list()] == [kept.subject]
