import pytest
from django.contrib.auth.models import User
from django.db import connection, transaction
from django.test.utils import CaptureQueriesContext

from activity import Stream, acting_as
from activity.tracking import deletes
from notifications import watch
from notifications.models import Watch
from tests.activity.tracking.site.conftest import actors, change, history, inbox
from tests.activity.tracking.site.models import Board, Chore, Parcel, Task, Tasks

WAYS = {
    "instance": lambda: Task.objects.get().delete(),
    "proxy": lambda: Chore.objects.all().delete(),
    "cascade": lambda: Board.objects.get().delete(),
}


@pytest.mark.parametrize("way", WAYS)
def test_those_who_could_see_it_are_told(task, ada, ben, way, monkeypatch):
    outsider = User.objects.create(username="outsider")
    monkeypatch.setattr(Tasks, "audience", lambda self, obj: [outsider])
    watch(ben, task)
    change(task, name="Last", status=2)
    with acting_as(ada):
        WAYS[way]()
    assert inbox(ben) == [("watched", "Ada deleted Last")]
    assert Stream(outsider).list() == []


def test_a_large_cascade_records_its_first_objects(board, ben, caplog):
    Task.objects.bulk_create(Task(board=board, assignee=ben) for _ in range(30))
    board.delete()
    assert len(history()) == len(inbox(ben)) == deletes.MOST_CASCADED
    assert caplog.text.count("The rest are not recorded") == 1


def test_a_cascade_closes_its_objects_together(board, ben):
    for _ in range(3):
        watch(ben, Task.objects.create(board=board))
    with CaptureQueriesContext(connection) as captured:
        board.delete()
    deletes = [query["sql"] for query in captured if query["sql"].startswith("DELETE")]
    assert len([sql for sql in deletes if Watch._meta.db_table in sql]) == 1
    assert not Watch.objects.exists()


def test_a_queryset_has_a_limit_of_its_own(board, monkeypatch, caplog):
    monkeypatch.setattr(deletes, "MOST_NAMED", 12)
    Task.objects.bulk_create(Task(board=board) for _ in range(13))
    Task.objects.all().delete()
    assert history() == [("deleted",)] * 12
    assert "more than 12 tracked objects" in caplog.text


def test_a_delete_that_is_rolled_back_records_nothing(task):
    with transaction.atomic():
        task.delete()
        transaction.set_rollback(True)
    assert history() == []


def test_a_user_may_delete_themselves_and_go_on(task, ben, client):
    client.force_login(ben)
    assert client.post(f"/plain/{task.pk}?leave").status_code == 200
    assert actors() == [None]


@pytest.mark.django_db(transaction=True, databases="__all__")
def test_what_is_gone_by_the_commit_of_its_database_is_not_created_afterwards():
    with transaction.atomic(using="other"):
        Parcel.objects.create(name="Brief").delete()
    assert history() == [("deleted",)]


def test_what_the_site_leaves_out_does_not_count_against_the_limit(board, monkeypatch):
    Task.objects.bulk_create(
        Task(board=board, name=n) for n in ["Draft"] * 11 + ["Real"] + ["Draft"] * 11
    )
    monkeypatch.setattr(
        Tasks, "event", lambda self, task, *_: ("deleted", "-") if task.name == "Real" else None
    )
    board.delete()
    assert history() == [("deleted",)]
