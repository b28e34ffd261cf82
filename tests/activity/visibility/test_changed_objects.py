"""An object in a tracked change is named only to those whom its rule allows."""

import pytest
from django.contrib.auth.models import Group
from django.db import connection
from django.test.utils import CaptureQueriesContext

from activity import Stream, record
from activity.models import RuledType
from activity.resources.types import registry
from notifications_project.tracker.models import Project
from notifications_project.tracker.resources import WorkPackageResource
from tests.support.factories import ProjectFactory, WorkPackageFactory, as_tracked


@pytest.fixture
def secret(ben):
    return ProjectFactory(name="Secret", members=[ben])


def change(old, new, *users):
    as_tracked(record("updated", None, "Moved", audience=users), {"Place": (old, new)})


def shown_to(user):
    return Stream(user).list()[0].changes[0][1:]


def test_its_rule_is_asked_on_each_read(ada, ben, project, secret, client_for):
    change(secret, [project, secret], ada, ben)
    assert shown_to(ben) == ["Secret", "Website, Secret"]
    assert shown_to(ada) == ["(hidden)", "Website, (hidden)"]
    found = [client_for(u).get("/api/v3/activities?search=secret").json() for u in (ada, ben)]
    assert [document["total"] for document in found] == [0, 1]
    secret.members.add(ada)
    assert shown_to(ada) == ["Secret", "Website, Secret"]


def test_a_tracked_move_hides_where_it_came_from(ada, ben, project, secret, request, monkeypatch):
    task = WorkPackageFactory(project=secret)
    request.getfixturevalue("tracking")
    monkeypatch.setattr(WorkPackageResource, "track", ["project"])
    task.project = project
    task.save()
    assert (shown_to(ada), shown_to(ben)) == (["(hidden)", "Website"], ["Secret", "Website"])


def test_an_object_that_the_caller_names_is_shown_as_in_the_release(ada, project, secret):
    record("updated", None, "Moved", changes={"Place": (secret, [project, secret])}, audience=ada)
    assert shown_to(ada) == ["Secret", "Website, Secret"]


def test_an_object_with_no_rule_is_named_even_once_deleted(ada, ben):
    change(group := Group.objects.create(name="Ops"), ben, ada)
    group.delete()
    assert shown_to(ada) == ["Ops", "Ben Okafor"]


def test_a_deletion_reveals_nothing(ada, project, secret):
    change(secret, project, ada)
    secret.delete()
    assert shown_to(ada) == ["(hidden)", "Website"]


def test_a_lost_rule_reveals_nothing(ada, secret, monkeypatch):
    record("updated", secret, "-")
    change(secret, None, ada)
    for model in [*registry]:
        monkeypatch.delitem(registry, model)
    assert shown_to(ada) == ["(hidden)", ""]


def test_a_type_with_no_rule_follows_its_project(ada, task, secret, monkeypatch):
    def queries_to_read():
        with CaptureQueriesContext(connection) as queries:
            assert shown_to(ada) == ["(hidden)", "Fix login"]
        return len(queries)

    monkeypatch.delattr(WorkPackageResource, "visible_to")
    RuledType.objects.all().delete()
    change(WorkPackageFactory(project=secret), task, ada)
    few = queries_to_read()
    for hidden in WorkPackageFactory.create_batch(3, project=secret):
        change(hidden, task, ada)
    assert queries_to_read() == few


def test_a_site_with_no_rules_pays_no_query(ada, project, monkeypatch):
    for model in [*registry]:
        monkeypatch.delitem(registry, model)
    RuledType.objects.all().delete()
    counts = []
    for value in ("Website", Project.objects.get()):
        change(value, None, ada)
        with CaptureQueriesContext(connection) as queries:
            assert shown_to(ada) == ["Website", ""]
        counts.append(len(queries))
    assert counts[0] == counts[1]


def test_an_object_whose_project_cannot_be_told_goes_unnamed(ada, task, monkeypatch, caplog):
    monkeypatch.delattr(WorkPackageResource, "visible_to")
    RuledType.objects.all().delete()
    change(None, task, ada)
    monkeypatch.setattr(WorkPackageResource, "project", lambda self, obj: None.project)
    assert shown_to(ada) == ["", "(hidden)"]
    assert "WorkPackageResource.project() failed" in caplog.text


@pytest.mark.parametrize(("alone", "shown"), [(False, "(hidden)"), (True, "Plans")])
def test_its_project_has_a_say_too(ada, secret, monkeypatch, alone, shown):
    monkeypatch.setattr(WorkPackageResource, "visible_to", lambda kind, _: kind.model.objects.all())
    monkeypatch.setattr(WorkPackageResource, "visible_without_project", alone)
    change(None, WorkPackageFactory(project=secret, subject="Plans"), ada)
    assert shown_to(ada) == ["", shown]
