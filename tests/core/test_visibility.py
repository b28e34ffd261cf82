import pytest
from django.contrib.auth.models import Group, User
from django.core.exceptions import ImproperlyConfigured
from django.db import connection
from django.db.models import Q
from django.test.utils import CaptureQueriesContext

from activity import Stream, record
from notifications import Inbox, notify, watch
from notifications.models import Watch
from notifications_project.tracker.models import Project, WorkPackage
from notifications_project.tracker.resources import WorkPackageResource
from tests.support.factories import crowd

packages = WorkPackage.objects
# Each lets Ada alone see the task. True: it can be run for all users in one query.
RULES = {
    "direct": (lambda user: packages.filter(assignee=user), True),
    "by key": (lambda user: packages.filter(assignee_id=user.id), True),
    "or": (lambda user: packages.filter(Q(assignee=user) | Q(responsible=user)).distinct(), True),
    "joins users": (lambda user: packages.filter(assignee=user, assignee__is_active=True), True),
    "nested": (
        lambda user: packages.filter(assignee__in=User.objects.filter(pk=user.pk)),
        True,
    ),
    "exclude": (lambda user: packages.exclude(responsible__groups__user=user), True),
    "union": (
        lambda user: packages.filter(assignee=user).union(packages.filter(assignee=user, pk=0)),
        None,
    ),
    "attribute": (
        lambda user: packages.all() if user.first_name == "Ada" else packages.none(),
        False,
    ),
    "getattr": (
        lambda user: packages.filter(pk__isnull=getattr(user, "username", "") != "ada"),
        False,
    ),
    "type test": (
        lambda user: packages.filter(assignee=user) if isinstance(user, User) else packages.none(),
        False,
    ),
    "own query": (
        lambda user: packages.filter(pk__in=[p.pk for p in packages.filter(assignee=user)]),
        False,
    ),
}


@pytest.fixture
def use_rule(monkeypatch):
    return lambda rule: monkeypatch.setattr(WorkPackageResource, "visible_to", staticmethod(rule))


@pytest.mark.parametrize("name", RULES)
def test_any_rule_holds_on_sending_and_on_reading(ada, ben, task, use_rule, name):
    rule, is_one_query = RULES[name]
    watcher = crowd(1).get()
    Group.objects.create(name="Blocked").user_set.set([ben, watcher])
    packages.update(assignee=ada, responsible=ben if name == "exclude" else None)
    assert notify([ada, ben], "Before", resource=task) == 2
    use_rule(rule)
    with CaptureQueriesContext(connection) as queries:
        assert notify([ada, ben], "After", resource=task) == 1
    if is_one_query is not None:
        assert any('"password"' in q["sql"].replace("`", '"') for q in queries) != is_one_query
    assert notify(ben, "Alone", resource=task) == 0
    assert [Inbox(user).count() for user in (ada, ben)] == [2, 0]


def test_a_rule_that_reads_users_handles_more_than_one_batch(task, use_rule):
    users = crowd(250)
    task.project.members.add(*users)
    use_rule(lambda user: packages.all() if user.username.endswith("7") else packages.none())
    assert notify(users, "Hello", resource=task) == 25


def test_viewers_replaces_the_rule_when_sending(ada, ben, task, monkeypatch):
    only_ada = User.objects.filter(pk=ada.pk)
    monkeypatch.setattr(WorkPackageResource, "viewers", lambda self, obj: only_ada)
    assert notify([ada, ben], "Hello", resource=task) == 1


def test_a_rule_that_returns_nothing_fails_closed(ada, ben, task, use_rule):
    use_rule(lambda user: None)
    with pytest.raises(ImproperlyConfigured, match="must return a queryset"):
        notify([ada, ben], "Hello", resource=task)
    with pytest.raises(ImproperlyConfigured):
        Inbox(ada).count()


def test_the_projects_rule_covers_an_unregistered_resource(ada, outsider, project):
    group = Group.objects.create(name="Staff")
    assert notify([ada, outsider], "Hello", resource=group, project=project) == 1
    project.members.remove(ada)
    assert Inbox(ada).count() == 0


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
