import pytest
from django.contrib.auth.models import Group, User
from django.core.exceptions import ImproperlyConfigured
from django.db import connection
from django.db.models import Q, Window
from django.db.models.functions import RowNumber
from django.test.utils import CaptureQueriesContext

from activity import Stream, record
from activity.resources import ResourceType
from notifications import Inbox, InvalidArgument, mute, notify, watch, watch_state
from notifications.inbox.selection import FOLDERS, Selection
from notifications_project.tracker.models import WorkPackage
from notifications_project.tracker.resources import WorkPackageResource
from tests.support.factories import ProjectFactory, WorkPackageFactory, crowd

packages = WorkPackage.objects


def ada_id():
    return User.objects.values_list("pk", flat=True).get(username="ada")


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
        lambda user: packages.filter(assignee=user) if isinstance(user, User) else packages.all(),
        True,
    ),
    "key in a set": (
        lambda user: packages.all() if user.pk in {ada_id()} else packages.filter(pk=0),
        False,
    ),
    "banned": (
        lambda user: packages.filter(pk=0) if user.pk != ada_id() else packages.all(),
        False,
    ),
    "user in a list": (
        lambda user: packages.all() if user in [User(pk=ada_id())] else packages.filter(pk=0),
        False,
    ),
    "arithmetic": (
        lambda user: packages.filter(pk=0) if user.pk - ada_id() else packages.all(),
        False,
    ),
    "raw SQL": (lambda user: packages.extra(where=["assignee_id = %s"], params=[user.pk]), False),
    "slice": (lambda user: packages.filter(assignee=user).order_by("pk")[:5], False),
    "window": (
        lambda user: packages.filter(assignee=user).annotate(n=Window(RowNumber())).filter(n=1),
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
    monkeypatch.setattr("activity.visibility.rows._COST_OF_A_ROW", request.param)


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
    checked = Selection(ada).checked()
    for source, page in ((inbox, inbox.list), (checked, checked.page), (stream, stream.list)):
        assert source.count() == 5
        pages = [page(2, offset) for offset in (0, 2, 4, 6)]
        assert [[int(row.subject.plain) for row in page] for page in pages] == [
            [31, 30],
            [2, 1],
            [0],
            [],
        ]
    assert inbox.mark_read() == 5


def test_every_folder_is_checked(ada, task):
    notify(ada, "Shown")
    notify(ada, "Hidden", resource=task)
    Inbox(ada).filter(resource=task).archive()
    task.project.members.remove(ada)
    assert Selection(ada, FOLDERS["all"]).checked().count() == 1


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


@pytest.fixture
def guarded(task, monkeypatch, either_way):
    """A task whose type has no rule but its project's."""
    monkeypatch.setattr(WorkPackageResource, "visible_to", ResourceType.visible_to)
    return task


@pytest.mark.parametrize(
    "url", ["/inbox/watching/", "/api/v3/users/me/watches", "/api/v3/work_packages/{}"]
)
def test_a_watch_does_not_show_a_title_that_the_project_hides(client, ada, guarded, url):
    mute(ada, guarded)
    client.force_login(ada)
    assert "Fix login" in client.get(url.format(guarded.pk)).text
    guarded.project.members.remove(ada)
    assert "Fix login" not in client.get(url.format(guarded.pk)).text


def test_an_object_follows_the_rule_of_the_project_it_moves_to(ada, ben, guarded):
    old_project = guarded.project
    record("updated", guarded, "{resource}", audience=[ada, ben])
    notify([ada, ben], "{resource}", resource=guarded)
    guarded.project, guarded.subject = ProjectFactory(members=[ben]), "Secret"
    guarded.save()
    for source in (Inbox, Stream):
        assert (source(ada).count(), source(ada).list()) == (0, [])
        assert (source(ben).count(), source(ben).list()[0].subject.plain) == (1, "Secret")
    assert notify([ada, ben], "Hello", resource=guarded, project=old_project) == 1
    guarded.project.delete()
    assert [len(Stream(user).list()) for user in (ada, ben)] == [0, 1]


def test_a_kept_inbox_asks_the_rule_again(ada, task, use_rule):
    use_rule(RULES["own query"][0])
    packages.update(assignee=ada)
    notify(ada, "Hello", resource=task)
    inbox = Inbox(ada)
    assert inbox.count() == 1
    packages.update(assignee=None)
    assert (inbox.count(), inbox.list()) == (0, [])


def test_a_deletion_shows_a_banned_user_nothing(ada, task, use_rule):
    record("updated", task, "{resource}", audience=ada)
    use_rule(lambda user: packages.none() if user.pk in {ada.pk} else packages.all())
    task.delete()
    assert Stream(ada).list() == []


def test_a_deletion_asks_the_rule_while_watches_still_stand(ada, ben, task, use_rule):
    record("updated", task, "{resource}", audience=[ada, ben])
    watch(ada, task)
    mute(ben, task)
    use_rule(
        lambda user: packages.all() if watch_state(user, task) == "watched" else packages.none()
    )
    packages.all().delete()
    assert [Stream(user).count() for user in (ada, ben)] == [1, 0]
