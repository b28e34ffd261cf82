"""A site records an object's end from its own receiver of pre_delete or post_delete."""

import gc

import pytest
from django.apps import apps
from django.contrib.admin.models import LogEntry
from django.contrib.auth.models import User
from django.db import connection, transaction
from django.db.migrations.state import ModelState, ProjectState
from django.db.models import AutoField
from django.db.models.deletion import Collector
from django.db.models.signals import post_delete, pre_delete
from django.test.utils import CaptureQueriesContext, isolate_apps

from activity import Stream, record
from activity.models import Resource, StreamEntry
from activity.resources import ResourceType, lifecycle, retiring
from activity.visibility import viewers
from notifications import Inbox, mute, notify, watch, watch_state
from notifications.models import Notification, Receipt
from notifications_project.tracker.models import Comment, Invitation, Project, WorkPackage
from notifications_project.tracker.resources import ProjectResource, WorkPackageResource
from tests.support.factories import ProjectFactory, UserFactory, WorkPackageFactory

packages = WorkPackage.objects
RULES = {
    "join": WorkPackageResource.visible_to,
    "per user": lambda self, user: packages.filter(project__members__username=user.username),
    "guarded": ResourceType.visible_to,
}
DELETES = {
    "one": lambda task: packages.get(pk=task.pk).delete(),
    "cascade": lambda task: Project.objects.filter(pk=task.project_id).delete(),
}


@pytest.fixture
def connect():
    connected = []

    def add(when, receiver, model=WorkPackage):
        signal = post_delete if when == "post" else pre_delete
        signal.connect(receiver, model)
        connected.append((signal, receiver, model))
        if when == "before ours":
            assert pre_delete.disconnect(lifecycle._before_delete, model)
            pre_delete.connect(lifecycle._before_delete, model)

    yield add
    for signal, receiver, model in connected:
        signal.disconnect(receiver, model)


def stream(user):
    return [event.subject.plain for event in Stream(user).list()]


def inbox(user):
    return [item.subject.plain for item in Inbox(user).list()]


@pytest.mark.parametrize("delete", DELETES)
@pytest.mark.parametrize("when", ["before ours", "after ours", "post"])
@pytest.mark.parametrize("rule", RULES)
def test_those_who_could_see_it_hear_of_it(
    ada, ben, outsider, task, connect, monkeypatch, rule, when, delete
):
    monkeypatch.setattr(WorkPackageResource, "visible_to", RULES[rule])
    muter = UserFactory()
    task.project.members.add(muter)
    for user in (ada, outsider):
        watch(user, task)
    mute(muter, task)
    notify(ada, "Earlier", resource=task)
    packages.update(subject="Last title")

    def announce(instance, **kwargs):
        record("deleted", instance, "{resource} is gone", actor=outsider, audience=[ben, outsider])
        notify([ben, muter, outsider], "Farewell", resource=instance)

    connect(when, announce)
    DELETES[delete](task)
    home = task.project if delete == "one" else ProjectFactory(pk=task.project_id)
    home.members.add(ada)
    later = WorkPackageFactory(pk=task.pk, project=home, subject="Secret")
    assert record("created", later, "{resource}").version == 1

    assert inbox(ada) == stream(ada) == stream(ben) == ["Last title is gone"]
    assert inbox(ben) == ["Farewell"]
    assert inbox(muter) == inbox(outsider) == stream(outsider) == []
    assert watch_state(ada, later) is None
    assert Inbox(ada).list()[0].resource.deleted


def test_objects_that_nothing_named_before(ada, outsider, project, connect):
    WorkPackageFactory.create_batch(3, project=project, subject="New")
    connect("post", lambda instance, **_: record("x", instance, "{resource}", audience=everyone))
    everyone = [ada, outsider]
    project.delete()
    assert (stream(ada), stream(outsider)) == (["New"] * 3, [])
    assert not Resource.objects.exclude(fingerprint=None).exists()


def test_a_childs_receiver_may_speak_of_its_parent(ada, outsider, task, connect):
    Comment.objects.create(work_package=task, text="Hello")

    def announce(instance, **kwargs):
        record("x", instance.work_package, "{resource}", audience=[ada, outsider])

    connect("post", announce, Comment)
    task.project.delete()
    assert (stream(ada), stream(outsider)) == (["Fix login"], [])
    assert not Resource.objects.exclude(fingerprint=None).exists()


def test_with_too_many_users_to_ask_its_own_people_still_hear(
    ada, ben, outsider, task, connect, monkeypatch, caplog
):
    monkeypatch.setattr(WorkPackageResource, "visible_to", RULES["per user"])
    monkeypatch.setattr("activity.stream.deletions._MOST_USERS_TO_ASK", 2)
    packages.update(assignee=ben)
    for user in (ada, outsider):
        watch(user, task.project)
    connect("post", lambda instance, **_: record("deleted", instance, "Gone"))
    viewers._warn_of_late_record.cache_clear()
    packages.all().delete()
    assert [inbox(user) for user in (ada, ben, outsider)] == [["Gone"], ["Gone"], []]
    assert "Record its deletion from pre_delete" in caplog.text


def test_a_user_who_goes_in_the_same_delete_gets_nothing(ada, ben, project, connect, monkeypatch):
    monkeypatch.setitem(lifecycle.registry, Invitation, ResourceType(Invitation))
    connect("after ours", lifecycle._before_delete, Invitation)
    Invitation.objects.create(project=project, guest=ben)

    def announce(instance, **kwargs):
        record("x", instance, "{actor} left", actor=ben, audience=[ada, ben])
        notify(ben, "Farewell")

    connect("post", announce, Invitation)
    User.objects.filter(pk=ben.pk).delete()
    assert stream(ada) == ["Someone left"]


def test_a_delete_that_fails_leaves_the_object_as_it_was(ada, ben, task, connect):
    def refuse(**kwargs):
        raise PermissionError

    watch(ada, task)
    connect("post", refuse)
    with pytest.raises(PermissionError), transaction.atomic():
        task.delete()
    task.project.members.remove(ben)
    assert notify([ada, ben], "Still here", resource=task) == 1
    assert watch_state(ada, task) == "watched"


def test_a_delete_that_nobody_overhears_asks_no_rule_about_all_users(task, monkeypatch):
    gc.collect()  # the receiver that an earlier test's failed delete left
    asked = []
    monkeypatch.setattr(WorkPackageResource, "viewers", lambda self, obj: asked.append(obj))
    WorkPackageFactory(project=task.project)
    packages.all().delete()
    assert asked == []


def test_a_delete_that_failed_takes_no_part_in_a_later_one(ada, task, connect):
    other = WorkPackageFactory(project=task.project)
    for obj in (task, other):
        watch(ada, obj)
    refusing = [True]

    def refuse(instance, **kwargs):
        if refusing and instance == other:
            raise PermissionError

    connect("after ours", refuse)
    both = Collector("default")
    both.collect([task, other])
    with pytest.raises(PermissionError) as failure, transaction.atomic():  # kept, with its frames
        both.delete()
    refusing.clear()
    pk = task.pk
    with transaction.atomic():
        task.delete()
        transaction.set_rollback(True)
    other.delete()
    assert failure.tb
    assert watch_state(ada, packages.get(pk=pk)) == "watched"


def test_a_successor_made_by_the_receiver_is_another_object(ada, ben, project, connect):
    def replace(instance, **kwargs):
        new = ProjectFactory(pk=instance.pk, name="Only for Ada", members=[ada])
        record("created", new, "{resource}", audience=[ada, ben])
        record("deleted", instance, "{resource} went", audience=[ada, ben])

    watch(ben, project)
    connect("post", replace, Project)
    project.delete()
    assert (stream(ada), stream(ben)) == (["Website went", "Only for Ada"], ["Website went"])
    assert watch_state(ben, Project.objects.get()) is None


def test_deleting_reveals_nothing_that_a_lost_rule_hides(ben, project, monkeypatch):
    record("created", project, "{resource}", audience=[ben])
    project.members.remove(ben)
    monkeypatch.setattr(ProjectResource, "visible_to", ResourceType.visible_to)
    project.delete()
    assert stream(ben) == []


def test_objects_of_mixed_classes_in_one_delete(ada, task, monkeypatch):
    """Django sends the first one's class with each."""
    with isolate_apps("notifications_project.tracker"):

        class Bug(WorkPackage):
            class Meta:
                proxy, app_label = True, "tracker"

    monkeypatch.setitem(apps.all_models["tracker"], "bug", Bug)
    bug, pk = WorkPackageFactory(project=task.project), task.pk
    watch(ada, task)
    both = Collector("default")
    both.collect([task, bug])
    bug.__class__ = Bug
    both.delete()
    assert watch_state(ada, WorkPackageFactory(pk=pk)) is None


def test_an_error_in_the_type_does_not_stop_a_delete(project, connect, monkeypatch, caplog):
    WorkPackageFactory.create_batch(3, project=project)
    for name in ("project", "viewers"):
        monkeypatch.setattr(WorkPackageResource, name, lambda self, obj: obj.assignee.project)
    connect("post", lambda **kwargs: None)
    packages.all().delete()
    assert (packages.count(), len(caplog.records)) == (0, 1)


def test_past_a_limit_objects_that_nothing_names_cost_no_more(ada, project, connect, monkeypatch):
    monkeypatch.setattr(retiring, "_MOST_UNNAMED_TO_LOOK_AHEAD", 2)

    def queries_to_delete():
        WorkPackageFactory.create_batch(10, project=project)
        gc.collect()
        with CaptureQueriesContext(connection) as queries:
            packages.all().delete()
        return len(queries)

    unheard = queries_to_delete()
    connect("post", lambda **kwargs: None)
    assert queries_to_delete() == unheard + 2 * 2


def test_a_model_can_be_defined_while_the_users_app_is_unavailable():
    apps.set_available_apps(["django.contrib.contenttypes"])
    try:
        state = ProjectState()
        state.add_model(ModelState("shop", "Thing", [("id", AutoField(primary_key=True))]))
        assert state.apps.get_model("shop", "Thing").__name__ == "Thing"
    finally:
        apps.unset_available_apps()


SENDS = {
    "actor": lambda going, other, task: record("left", task, "{actor} left", actor=going),
    "watcher": lambda going, other, task: record("updated", task, "News", actor=other),
    "recipient": lambda going, other, task: notify([going, other], "News", key="news"),
    "muting": lambda going, other, task: mute(going, task.project),
    "sender": lambda going, other, task: notify(other, "{actor} left", actor=going),
}


@pytest.mark.parametrize("model", [LogEntry, User])
@pytest.mark.parametrize("when", ["after ours", "post"])
@pytest.mark.parametrize("send", SENDS)
def test_a_receiver_may_name_the_user_who_is_being_deleted(
    ada, ben, task, connect, send, when, model
):
    LogEntry.objects.create(user=ada, action_flag=1)
    for user in (ada, ben):
        watch(user, task)
    for ours in (Notification, StreamEntry, Receipt):  # as a receiver for every model would do
        connect("post", lambda **kwargs: None, ours)
    connect(when, lambda **kwargs: SENDS[send](ada, ben, task), model)
    User.objects.filter(pk=ada.pk).delete()
    connection.check_constraints()
    told = {"watcher": [], "muting": [], "recipient": ["News"]}.get(send, ["Someone left"])
    assert (inbox(ben), Notification.objects.count()) == (told, len(told))


def test_what_was_sent_stays_when_a_receiver_deletes_the_emptied_project(ben, task, connect):
    connect("after ours", lambda instance, **kwargs: notify(ben, "Gone", resource=instance))
    connect("post", lambda instance, **kwargs: instance.project.delete())
    task.delete()
    assert inbox(ben) == ["Gone"]
