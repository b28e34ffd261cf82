"""One object is shared with an outsider, to whom its project goes unnamed."""

import json
from datetime import timedelta

import pytest
from django.utils import timezone

from activity import Stream, record
from activity.checks import check_activity
from notifications import Inbox, notify, watch
from notifications.models import Notification
from notifications.testing import run_due
from notifications_project.tracker.models import WorkPackage
from notifications_project.tracker.resources import ProjectResource, WorkPackageResource
from tests.support.factories import ProjectFactory, WorkPackageFactory
from tests.support.rules import share_with_assignee

SUBJECT = "{resource} in {project}"
NAMED, UNNAMED = "Fix login in Website", "Fix login in a project"


@pytest.fixture(autouse=True)
def shared(monkeypatch, task, outsider):
    share_with_assignee(monkeypatch)
    WorkPackage.objects.filter(pk=task.pk).update(assignee=outsider)
    task.refresh_from_db()


def subjects(source):
    listed = [entry.subject.plain for entry in source.list()]
    assert source.count() == len(listed)
    return listed


def test_the_project_is_named_only_to_those_who_see_it(ada, outsider, task):
    watch(ada, task)
    project = task.project
    link, params = project.get_absolute_url(), {"same": project}
    record("updated", task, SUBJECT, message="{same}", params=params, link=link)
    for source in (Inbox, Stream):
        [own], [theirs] = source(ada).list(), source(outsider).list()
        assert (own.subject.plain, own.message.plain, own.link) == (NAMED, "Website", link)
        assert (theirs.subject.plain, theirs.message.plain) == (UNNAMED, "a project")
        assert (theirs.project, theirs.link) == (None, task.get_absolute_url())
    by_project = Inbox(outsider).filter(project=project)
    assert (subjects(by_project), by_project.mark_read()) == ([], 0)
    assert Inbox(outsider).threads()[0].latest.project is None
    project.members.add(outsider)
    assert subjects(by_project) == [NAMED]


def test_its_own_rule_still_decides(outsider, task):
    record("updated", task, SUBJECT)
    WorkPackage.objects.update(assignee=None)
    assert subjects(Inbox(outsider)) == subjects(Stream(outsider)) == []


def test_without_the_flag_the_project_hides_it(outsider, task, monkeypatch):
    record("updated", task, SUBJECT)
    monkeypatch.setattr(WorkPackageResource, "visible_without_project", False)
    assert notify(outsider, "-", resource=task) == 0
    assert subjects(Inbox(outsider)) == subjects(Stream(outsider)) == []


def test_the_flag_needs_a_rule(outsider, task, monkeypatch):
    assert check_activity() == []
    monkeypatch.delattr(WorkPackageResource, "visible_to")
    assert [problem.id for problem in check_activity()] == ["hal_activity.W030"]
    assert notify(outsider, "-", resource=task, project=task.project) == 0


def test_watching_a_hidden_project_brings_nothing(outsider, task, monkeypatch):
    monkeypatch.setattr(WorkPackageResource, "people", lambda self, obj: {})
    watch(outsider, task.project)
    record("updated", task, SUBJECT)
    assert subjects(Inbox(outsider)) == []


def test_a_scheduled_send_arrives(outsider, task):
    assert notify(outsider, SUBJECT, resource=task, at=timezone.now() + timedelta(hours=1)) == 1
    Notification.objects.update(show_from=timezone.now())
    run_due()
    assert subjects(Inbox(outsider)) == [UNNAMED]


def test_a_date_alert_arrives(outsider, task):
    WorkPackage.objects.update(due_date=timezone.localdate() + timedelta(days=1))
    run_due()
    [item] = Inbox(outsider).list()
    assert (item.reason, item.project) == ("dateAlert", None)


@pytest.mark.parametrize("deleted", ["task", "project"])
def test_a_deletion_keeps_the_history_and_reveals_nothing(outsider, task, project, deleted):
    record("updated", task, SUBJECT)
    {"task": task, "project": project}[deleted].delete()
    assert subjects(Stream(outsider))[-1:] == [UNNAMED]
    assert [event for event in Stream(outsider).list() if event.project] == []


def test_a_project_that_has_lost_its_rule_goes_unnamed(ada, task, monkeypatch):
    notify(ada, SUBJECT, resource=task)
    monkeypatch.delattr(ProjectResource, "visible_to")
    assert subjects(Inbox(ada)) == [UNNAMED]


@pytest.fixture
def three(outsider, task):
    """In an unnamed project, in none, and in one of their own that sorts after the first."""
    own = WorkPackageFactory(project=ProjectFactory(name="Zoo", members=[outsider]))
    for subject, about in (("unnamed", task), ("none", None), ("own", own)):
        notify(outsider, subject, resource=about, message="{project}")
        record("updated", about, subject, message="{project}", audience=outsider)
    Notification.objects.filter(message__activity__isnull=False).delete()


def elements(client, collection, **params):
    document = client.get(f"/api/v3/{collection}", params).json()
    found = document["_embedded"]["elements"]
    assert document["total"] == len(found)
    return [element["subject"] for element in found]


@pytest.mark.parametrize("collection", ["notifications", "activities"])
def test_filters_treat_it_as_no_project(outsider, project, client_for, three, collection):
    client = client_for(outsider)

    def kept(operator, *values):
        clause = {"project": {"operator": operator, "values": [*map(str, values)]}}
        return elements(client, collection, filters=json.dumps([clause]))

    assert kept("=", project.pk) == []
    assert kept("!", project.pk) == ["own", "none", "unnamed"]
    assert (kept("*"), kept("!*")) == (["own"], ["none", "unnamed"])
    assert elements(client, collection, search="Website") == []
    assert elements(client, collection, search='"a project"') == ["unnamed"]
    assert elements(client, collection, search="Zoo") == ["own"]


def test_groups_and_order_treat_it_as_no_project(outsider, client_for, three):
    client = client_for(outsider)
    groups = client.get("/api/v3/notifications?groupBy=project").json()["groups"]
    assert [(group["value"], group["count"]) for group in groups] == [("Zoo", 1), (None, 2)]
    by_project = elements(client, "notifications", sortBy='[["project", "asc"]]')
    assert by_project == ["own", "none", "unnamed"]


def test_the_routes_reach_the_object_and_not_its_project(outsider, task, client_for):
    record("updated", task, SUBJECT)
    client, row = client_for(outsider), Notification.objects.get()
    for path, status in {
        f"work_packages/{task.pk}": 200,
        f"resources/{row.resource_id}": 200,
        f"projects/{task.project_id}": 404,
        f"resources/{row.project_id}": 404,
    }.items():
        assert client.get(f"/api/v3/{path}").status_code == status, path
    assert client.post(f"/api/v3/work_packages/{task.pk}/watch").status_code == 204
    client.force_login(outsider)
    assert "Fix login" not in client.get(f"/inbox/?project={row.project_id}").text


def test_a_link_to_the_project_does_not_name_it_after_a_rename(monkeypatch, outsider, task):
    monkeypatch.setattr(ProjectResource, "url", lambda self, obj: f"/p/{obj.name}/")
    notify(outsider, "-", resource=task, link="/p/Website/")
    task.project.name = "Other"
    task.project.save()
    assert Inbox(outsider).list()[0].link == task.get_absolute_url()
