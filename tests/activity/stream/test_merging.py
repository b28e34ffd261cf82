from datetime import timedelta

import pytest

from activity import Stream, record
from activity.models import Activity
from notifications_project.tracker import work
from tests.support.factories import ProjectFactory, WorkPackageFactory
from tests.support.rules import keep_notes_for, set_staff

CREATED = "{actor} created {resource}"


@pytest.fixture
def create(ada, ben, project):
    """Records that Ben created a work package of that name."""

    def run(name, type="created", subject=CREATED, **more):
        package = project.work_packages.get_or_create(subject=name)[0]
        return record(type, package, subject, **{"actor": ben, "audience": ada, **more})

    return run


def subjects(user, **options):
    return [event.subject.plain for event in Stream(user).list(merge=True, **options)]


def test_neighbours_merge_under_the_last_id_read_and_the_newest_time(ada, create):
    first, second, third = create("A"), create("B"), create("C")
    [event] = Stream(ada).list(merge=True)
    assert event.subject.plain == "Ben Okafor created C, B and A"
    assert event.subject.html.count("<a href=") == 3
    assert (event.id, event.created_at) == (first.pk, third.created_at)
    assert [member.id for member in event.members] == [third.pk, second.pk, first.pk]
    assert [target.title for target in event.resources] == ["C", "B", "A"]
    [event] = Stream(ada).list(merge=True, oldest_first=True)
    assert (event.id, event.subject.plain) == (third.pk, "Ben Okafor created A, B and C")
    assert len(Stream(ada).list()) == 3


def test_repeats_collapse_and_a_sixth_object_starts_another_entry(ada, create):
    for name in "AABACDEFF":
        create(name)
    assert subjects(ada, oldest_first=True) == [
        "Ben Okafor created A, B, C, D and E",
        "Ben Okafor created F",
    ]


@pytest.mark.parametrize(
    "difference",
    [
        {"type": "updated"},
        {"subject": "{actor} made {resource}"},
        {"actor": None},
        {"comment": "Why not"},
        {"message": "More"},
        {"changes": {"Status": ("New", "Closed")}},
        {"params": {"colour": "red"}},
    ],
    ids=lambda difference: next(iter(difference)),
)
def test_an_event_that_differs_stays_apart_and_splits_its_neighbours(ada, create, difference):
    create("A")
    create("B", **difference)
    create("C")
    assert len(subjects(ada)) == 3


def test_other_projects_and_other_models_stay_apart(ada, ben, project, create):
    record("created", WorkPackageFactory(project=ProjectFactory(members=[ada])), CREATED, actor=ada)
    create("A", actor=ada)
    record("created", project, CREATED, actor=ada, project=project)
    assert len(subjects(ada)) == 3


def test_a_subject_without_the_resource_merges_only_repeats(ada, create):
    for name in "AAB":
        create(name, subject="{actor} made something")
    assert [len(event.members) for event in Stream(ada).list(merge=True)] == [0, 2]


def test_an_entry_spans_three_hours_at_most(ada, create):
    activities = [create(name) for name in "ABC"]
    start = activities[0].created_at
    for activity, minutes in zip(activities, [0, 180, 181], strict=True):
        moved = start + timedelta(minutes=minutes)
        Activity.objects.filter(pk=activity.pk).update(created_at=moved)
    assert subjects(ada, oldest_first=True) == [
        "Ben Okafor created A and B",
        "Ben Okafor created C",
    ]


def test_previews_of_all_members_are_kept(ada, ben, task):
    work.attach(ben, task, "chart.svg")
    work.attach(ben, task, "wireframe.svg")
    [event] = Stream(ada).list(merge=True)
    assert event.subject.plain == "Ben Okafor attached wireframe.svg and chart.svg to Fix login"
    assert [preview.filename for preview in event.previews] == ["wireframe.svg", "chart.svg"]


def test_an_internal_event_is_not_merged_with_a_public_one(monkeypatch, ada, task):
    keep_notes_for(monkeypatch)
    set_staff(ada)
    for internal in (False, True):
        record("updated", task, "{actor} escalated {resource}", actor=ada, internal=internal)
    assert [event.is_internal for event in Stream(ada).list(merge=True)] == [True, False]
