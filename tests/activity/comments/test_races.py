import pytest
from django.db import connection, transaction

from activity import record, retract, revise
from activity.models import Activity
from notifications.models import Notification
from notifications_project.tracker.models import Comment
from tests.activity.comments.reading import inbox, tables_with
from tests.faults.threads import background, together


@pytest.fixture
def note(transactional_db, task):
    if connection.vendor == "sqlite":
        pytest.skip("needs PostgreSQL or MariaDB: set DATABASE_URL")
    return Comment.objects.create(work_package=task, text="unused")


@pytest.mark.parametrize("has_resource", [True, False])
def test_records_of_one_source_tell_once(note, task, cy, has_resource):
    about = task if has_resource else None
    together(*[lambda: record("commented", about, "x", comment="@cy", source=note)] * 4)
    assert (Activity.objects.filter(type="commented").count(), len(inbox(cy))) == (1, 1)


def test_revisions_tell_once_and_a_retraction_outlasts_them(note, task, watcher, cy):
    for _ in range(3):
        record("commented", task, "x", comment="hunter2", source=note)
        together(
            lambda: revise(note, comment="hunter2 @cy"),
            lambda: revise(note, comment="hunter2, @cy"),
            lambda: record("commented", task, "x", comment="hunter2 @cy!", source=note),
        )
        assert inbox(cy) == [("mentioned", inbox(watcher)[0][1])]
        together(lambda: revise(note, comment="hunter2 @ada @ben"), lambda: retract(note))
        assert (tables_with("hunter2"), Notification.objects.count()) == (set(), 0)


def test_a_retraction_waits_for_no_other_comments_rows(note, task, ada, watcher, envelopes):
    for source in (note, ada):
        record("commented", task, "x", comment=type(source).__name__, source=source)
    with background() as start, transaction.atomic():
        retract(ada)
        assert start(lambda: retract(note)).result(timeout=20) == 1
