import pytest
from django.contrib.auth.models import Group, User
from django.core.exceptions import ImproperlyConfigured
from django.db import connection
from django.db.models import Q
from django.test.utils import CaptureQueriesContext

from activity import Stream, record
from notifications import Inbox, InvalidArgument, notify, watch
from notifications.inbox import FOLDERS
from notifications.models import Watch
from notifications_project.tracker.models import Project, WorkPackage
from notifications_project.tracker.resources import WorkPackageResource
from tests.support.factories import ProjectFactory, WorkPackageFactory, crowd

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


@pytest.fixture(params=[0, 10**9], ids=["from the rows", "from the resources"])
def either_way(request, monkeypatch):
    """Reading checks in one of two ways, chosen by size."""
    monkeypatch.setattr("activity.visibility._COST_OF_A_ROW", request.param)


@pytest.mark.usefixtures("either_way")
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
    assert [len(Inbox(user).list()) for user in (ada, ben)] == [2, 0]


@pytest.mark.usefixtures("either_way")
def test_pages_and_totals_skip_what_is_hidden(ada, ben, task):
    secret = WorkPackageFactory(project=ProjectFactory(members=[ada, ben]))
    shown = [0, 1, 2, 30, 31]
    for number in range(60):
        about = task if number in shown else secret
        record("updated", about, str(number), actor=ben, audience=ada)
        notify(ada, str(number), resource=about)
    inbox, stream = Inbox(ada), Stream(ada)
    assert (inbox.count(), stream.count()) == (60, 60)
    secret.project.members.remove(ada)
    for source in (inbox, inbox.checked(), stream):
        assert source.count() == 5
        pages = [source.list(2, offset) for offset in (0, 2, 4, 6)]
        assert [[int(row.subject.plain) for row in page] for page in pages] == [
            [31, 30],
            [2, 1],
            [0],
            [],
        ]
    assert inbox.mark_read() == 5


def test_a_checked_inbox_is_checked_again_when_it_widens(ada, task):
    notify(ada, "Shown")
    notify(ada, "Hidden", resource=task)
    Inbox(ada).filter(resource=task).archive()
    task.project.members.remove(ada)
    assert Inbox(ada).checked().in_folders(*FOLDERS["all"]).count() == 1


@pytest.mark.parametrize("page", [(-1, 0), (1, -1), ("2", 0), (1, 2**63), (None, 0)])
@pytest.mark.parametrize("source", [Inbox, Stream])
def test_a_bad_page_is_refused(ada, source, page):
    with pytest.raises(InvalidArgument, match=r"limit|offset"):
        source(ada).list(*page)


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
    notify(ada, "Earlier", resource=task)
    use_rule(lambda user: None)
    with pytest.raises(ImproperlyConfigured, match="must return a queryset"):
        notify([ada, ben], "Hello", resource=task)
    for read in (Inbox.count, Inbox.list):
        with pytest.raises(ImproperlyConfigured):
            read(Inbox(ada))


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
