"""Comments on tracked objects, among a site's other receivers and transactions."""

import sqlite3
from threading import Timer

import pytest
from django.contrib.auth.models import User
from django.db import connection, transaction
from django.db.models.signals import post_save

from activity import quietly
from activity.models import Activity
from notifications import watch
from tests.activity.comments.reading import tables_with
from tests.activity.tracking.site.conftest import change, history, inbox
from tests.activity.tracking.site.models import Note, Notes, Slip, Task
from tests.faults.threads import background, someone_waits
from tests.support.processes import wait_until

committing = pytest.mark.django_db(transaction=True, databases="__all__")


@pytest.fixture(autouse=True)
def _watched(ben, task):
    watch(ben, task)


@committing
@pytest.mark.parametrize("first", ["comments", "adds a label"])
def test_one_who_goes_on_to_save_does_not_deadlock_with_one_who_only_saves(
    ada, task, labels, first
):
    if connection.vendor != "postgresql":
        pytest.skip("is about PostgreSQL")
    with background() as start, transaction.atomic():
        if first == "comments":
            Note.objects.create(task=task, author=ada, text="Done")
        else:
            task.labels.add(labels[0])
        other = start(transaction.atomic(lambda: change(Task.objects.get(), status=2)))
        wait_until(someone_waits)
        change(task, reviewer=ada)
    other.result()
    assert len(history()) == 3


@committing
def test_a_delete_does_not_deadlock_with_a_save(task):
    if connection.vendor == "sqlite":
        pytest.skip("needs row locks")
    with background() as start, transaction.atomic():
        Task.objects.update(name="Locked")
        deleted = start(lambda: Task.objects.get().delete())
        wait_until(someone_waits)
        change(task, status=2)
    deleted.result()
    assert [kind for kind, *_ in history()] == ["updated", "deleted"]


def test_a_comment_on_a_stale_copy_keeps_the_new_title(ada, ben, task):
    change(Task.objects.get(), name="Renamed")
    Note.objects.create(task=task, author=ada, text="Done")
    task.save(update_fields=["status"])
    assert inbox(ben) == [("watched", "Ada commented on Renamed")]


@committing
def test_an_edit_waits_for_another_writer(ada, task):
    if connection.vendor != "sqlite":
        pytest.skip("is about SQLite")
    note = Note.objects.create(task=task, author=ada, text="First")
    other = sqlite3.connect(connection.settings_dict["NAME"], check_same_thread=False)
    other.execute("BEGIN IMMEDIATE")
    (timer := Timer(0.3, other.close)).start()
    with transaction.atomic():
        change(note, text="Second")
    timer.join()
    assert Activity.objects.get().comment == "Second"


@pytest.mark.parametrize(
    "moderate",
    [Note.objects.all().delete, lambda: change(Note.objects.get(), shown=False)],
    ids=["deleted", "hidden"],
)
def test_what_an_earlier_receiver_takes_for_spam_is_not_told(ada, task, connect, moderate):
    def receiver(created, **kwargs):
        return created and moderate()

    connect(post_save, receiver, Note)
    Note.objects.create(task=task, author=ada, text="cheap pills")
    assert not tables_with("pills")


def test_an_old_comment_that_a_receiver_saves_again_is_no_news(ada, ben, task, connect):
    def tidy(instance, **kwargs):
        if instance.text != instance.text.strip():
            change(instance, text=instance.text.strip())

    Note.objects.bulk_create([Note(task=task, author=ada, text="From 2019")])
    connect(post_save, tidy, Note)
    change(Note.objects.get(), text="From 2019, with a typo ")
    assert inbox(ben) == []


@pytest.mark.parametrize("edit", [{"private": True}, {"text": "Oops"}])
def test_text_is_taken_back_though_another_method_fails(ada, ben, task, monkeypatch, caplog, edit):
    note = Note.objects.create(task=task, author=ada, text="The secret")
    monkeypatch.setattr(Notes, "link", lambda self, note: 1 / 0)
    change(note, **edit)
    assert inbox(ben) == [] if note.private else not tables_with("secret")
    assert "ZeroDivisionError" in caplog.text


def test_the_mentioned_get_a_comment_back_when_it_is_public_again(ada, task):
    task.board.members.add(cy := User.objects.create(username="cy"))
    note = Note.objects.create(task=task, author=ada, text="@cy look")
    change(note, private=True)
    assert inbox(cy) == []
    change(note, private=False)
    assert inbox(cy) == [("mentioned", "Ada commented on Login")]


def test_a_save_that_changes_nothing_only_reads(ada, task, django_assert_num_queries):
    note = Note.objects.create(task=task, author=ada, text="Done")
    with django_assert_num_queries(
        1 + 5
    ):  # its row and its object, before and after, and the activity
        note.save()


@committing
def test_an_import_into_a_second_database_is_quiet_at_its_commit(ben, task):
    with transaction.atomic(using="other"), quietly():
        Slip.objects.create(task_key=task.pk, text="Imported")
    assert (history(), inbox(ben)) == ([("commented",)], [])


def test_an_editors_empty_paragraph_is_no_comment(ada, task, monkeypatch):
    monkeypatch.setattr(Notes, "format", "html")
    Note.objects.create(task=task, author=ada, text="<p><br></p>")
    note = Note.objects.create(task=task, author=ada, text="<p>Done</p>")
    assert history() == [("commented",)]
    change(note, text="<p>&nbsp;</p>")
    assert history() == []
