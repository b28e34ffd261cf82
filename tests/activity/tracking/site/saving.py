from datetime import UTC, date, datetime
from decimal import Decimal

import pytest
from django.core import checks, serializers
from django.core.management.sql import emit_post_migrate_signal
from django.db import IntegrityError, connection, migrations, transaction
from django.db.migrations.state import ProjectState
from django.db.models import F
from django.db.models.expressions import DatabaseDefault, Value
from django.db.models.signals import post_init, post_migrate, post_save, pre_save
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from django.utils import translation
from django.utils.translation import gettext

from activity import Stream, acting_as, quietly, record
from activity.models import Activity, Resource
from activity.resources.types import registry
from activity.tracking import fields
from tests.activity.tracking.site.conftest import actors, change, events, history, inbox
from tests.activity.tracking.site.models import (
    Board,
    Bug,
    Chore,
    ColourField,
    Label,
    Parcel,
    Sample,
    Samples,
    Task,
    Tasks,
)

DONE = ("updated", ("Status", "Open", "Yes"))


@pytest.fixture
def sample(db):
    sample = Sample.objects.create()
    Activity.objects.all().delete()
    return sample


def queries(work):
    with CaptureQueriesContext(connection) as captured:
        work()
    return [query["sql"] for query in captured]


def reads_of(model, work):
    table = f"SELECT {connection.ops.quote_name(model._meta.db_table)}."
    return len([sql for sql in queries(work) if sql.startswith(table)])


def test_a_life_is_three_activities(ada, board):
    with acting_as(ada):
        task = Task.objects.create(name="Login", board=board)
        change(task, status=Task.Status.DONE)
    change(task, name="Logout")
    task.delete()
    assert history() == [("created",), DONE, ("deleted",)]
    assert [event.subject.plain for event in events()] == [
        "Ada created Logout",
        "Ada updated Logout",
        "Someone deleted Logout",
    ]


def test_labels_are_in_the_readers_language(task, ben):
    with translation.override("de"):
        change(task, status=2, reviewer=ben)
        assert history() == [("updated", ("Status", "Open", "Ja"), ("Benutzer", "", "Ben"))]
    assert history() == [(*DONE, ("User", "", "Ben"))]


def test_it_costs_no_more_reads_than_registering_does(task, monkeypatch):
    def counts():
        saves = [task.save, lambda: task.save(update_fields=["name"]), Task.objects.get]
        return [len(queries(save)) for save in saves]

    tracking = counts()
    monkeypatch.setattr(Tasks, "track", ())
    assert [a - b for a, b in zip(tracking, counts(), strict=True)] == [0, 0, 0]
    assert not post_init.has_listeners(Task)
    assert not any(pre_save.has_listeners(model) for model in (Board, Label))


def test_on_sqlite_a_transaction_still_begins_with_a_write(transactional_db, task, monkeypatch):
    if connection.vendor != "sqlite":
        pytest.skip("only SQLite fails a reader that starts to write")
    monkeypatch.setattr(connection, "transaction_mode", None)
    with transaction.atomic():
        first, second = queries(task.save), queries(task.save)
    assert (first[0].split()[0], len(first)) == ("DELETE", len(second) + 1)


def test_old_related_objects_come_with_that_read(task, ada, ben):
    change(task, assignee=ada)
    task.assignee = ben
    assert reads_of(Task, task.save) == 1
    assert history()[-1] == ("updated", ("Assignee", "Ada", "Ben"))


def test_creating_reads_nothing(board):
    assert reads_of(Task, Task(board=board).save) == 0
    assert reads_of(Task, lambda: Task.objects.create(pk=70_000, board=board)) == 0
    assert reads_of(Sample, Sample().save) == 0
    assert history() == [("created",)] * 3


def test_only_what_is_written_counts(task, ben):
    task.status, task.assignee, task.name = 2, ben, "Unsaved"
    task.save(update_fields=["status"])
    assert (history(), inbox(ben)) == ([DONE], [])
    assert events()[0].subject.plain == "Someone updated Login"
    task.save(update_fields=["assignee_id"])
    assert history()[1:] == [("updated", ("Assignee", "", "Ben"))]


def test_deferred_fields_stay_deferred(task):
    light = Task.objects.only("name", "board").get()
    change(light, status=2)
    assert history() == [DONE]
    assert "reviewer_id" in light.get_deferred_fields()


@pytest.mark.filterwarnings("ignore:DateTimeField .* received a naive")
def test_the_same_value_in_another_form_is_no_change(sample, settings):
    settings.TIME_ZONE = "UTC"
    same = {"count": "3", "price": 1.5, "day": datetime(2020, 1, 2, 9), "text": "", "file": ""}
    same |= {"moment": "2020-01-02 03:04:05", "blob": memoryview(b"a"), "flag": 0, "colour": "red"}
    change(sample, **same)
    change(sample, price=Decimal("1.501"), count=F("count"), loose_id="999999")
    Sample.objects.update(data={"1": [2], "a": 0}, text="a\nb")
    change(sample, data={"a": 0, 1: (2,)}, text="a\r\nb")
    assert history() == []


@pytest.mark.parametrize(
    ("name", "value", "old", "new"),
    [
        ("price", "2", "1.50", "2.00"),
        ("price", Decimal("2.004"), "1.50", "2.00"),
        ("day", date(1, 1, 1), "Jan. 2, 2020", "Jan. 1, 0001"),
        ("data", {"é": None}, "{}", '{"é": null}'),
        ("file", "private/x.pdf", "", "x.pdf"),
        ("blob", b"\0", "ca978112", "6e340b9c"),
        ("flag", True, "No", "Yes"),
        ("size", "s", "Large", "Petite"),
        ("size", "?", "Large", "?"),
        ("colour", "blue", "red", "blue"),
        ("text", "{actor} <b>", "", "{actor} <b>"),
        ("loose_id", 888_888, "999999", "888888"),
    ],
)
def test_each_kind_of_value(sample, name, value, old, new):
    change(sample, **{name: value})
    assert history() == [("updated", (name.removesuffix("_id").capitalize(), old, new))]


@pytest.mark.parametrize("year", [1, 9999])
def test_a_far_time_is_recorded(sample, year):
    change(sample, moment=datetime(year, 6, 1, tzinfo=UTC))
    assert f"{year:04}" in history()[0][1][2]


def test_a_key_to_another_field(sample, labels):
    change(sample, label=labels[0])
    change(sample, label_id="b")
    assert [event[1] for event in history()] == [("Label", "", "a"), ("Label", "a", "b")]


def test_what_the_database_works_out(sample):
    change(sample, count=F("count") + 1)
    sample.count = DatabaseDefault(Value(7))
    sample.save(update_fields=["count"])
    assert history() == [
        ("updated", ("Count", "3", "4"), ("Double", "6", "8")),
        ("updated", ("Count", "4", "7"), ("Double", "8", "14")),
    ]
    assert reads_of(Sample, Sample.objects.get().save) == 1


def test_a_long_text_is_cut_where_it_differs(sample):
    change(sample, text="a" * 50_000 + "old")
    change(sample, text="a" * 50_000 + "new")
    first, second = (event[1] for event in history())
    assert first[2] == "a" * 499 + "…"
    assert second[1:] == (f"…{'a' * 40}old", f"…{'a' * 40}new")


def test_keys_given_and_taken_away(task, sample):
    Task(pk=task.pk, board=task.board, status=2).save()
    change(task, pk=None)
    Sample(pk=sample.pk, flag=True).save(force_update=True)
    assert history() == [DONE, ("created",), ("updated", ("Flag", "No", "Yes"))]


def test_proxies_and_children(task):
    change(Chore.objects.get(), status=2)
    bug = Bug(task_ptr=task, name="Login", board=task.board, status=2)
    bug.save()  # the task is not new
    change(bug, status=1, severity=3)
    bug.delete()
    Bug.objects.create(board=task.board)
    assert [event[0] for event in history()] == ["updated", "updated", "deleted", "created"]


def test_a_save_inside_post_save_is_part_of_the_first(board, ben, connect):
    def assign(instance, **kwargs):
        if instance.assignee is None:
            instance.assignee = ben
            instance.save(update_fields=["assignee"])

    connect(post_save, assign, Task)
    task = Task.objects.create(board=board)
    Task.objects.update(assignee=None)
    task.status, task.assignee = 2, None
    task.save(update_fields=["status"])
    task.assignee = None
    Task.objects.update(assignee=None)
    task.save(update_fields=["name"])
    assigned = ("Assignee", "", "Ben")
    assert history() == [("created",), (*DONE, assigned), ("updated", assigned)]


def test_a_save_that_fails_leaves_nothing(task):
    task.status = None
    with pytest.raises(IntegrityError), transaction.atomic():
        task.save()
    change(task, status=2)
    assert history() == [DONE]
    assert vars(task).keys() == vars(Task.objects.get()).keys()


def test_the_site_names_events_and_leaves_drafts_out(task, ben, monkeypatch):
    def event(self, obj, type, changed):
        return None if obj.name == "Draft" else ("processed", f"{{resource}}: {' '.join(changed)}")

    monkeypatch.setattr(Tasks, "event", event)
    change(task, reviewer=ben, status=2)
    assert [(e.type, e.subject.plain) for e in events()] == [
        ("processed", "Login: status reviewer")
    ]
    change(task, name="Draft", status=1)
    assert len(events()) == 1


@pytest.mark.parametrize(
    ("hook", "broken", "cause"),
    [
        ("event", lambda *args: "processed", "Tasks.event(): expected a pair"),
        ("audience", lambda *args: "ben", "Tasks.audience(): expected a user"),
        ("url", lambda self, obj: reverse("nowhere"), "NoReverseMatch"),
    ],
)
def test_a_broken_hook_is_logged_and_the_save_stands(
    task, labels, hook, broken, cause, monkeypatch, caplog
):
    monkeypatch.setattr(Tasks, hook, broken)
    change(task, status=2)
    task.labels.add(labels[0])
    assert (Task.objects.get(labels=labels[0]).status, history()) == (2, [])
    assert f"A change to site.Task {task.pk} was not recorded" in caplog.text
    assert cause in caplog.text


def test_the_audience_gets_it_in_their_streams(task, ben, monkeypatch):
    monkeypatch.setattr(Tasks, "audience", lambda self, obj: obj.board.members)
    change(task, status=2)
    assert (len(Stream(ben).list()), inbox(ben)) == (1, [])


def test_the_newly_assigned_are_told_as_such(ada, ben, board):
    with acting_as(ada):
        task = Task.objects.create(name="Login", board=board, assignee=ben)
        change(task, reviewer=ben)
        change(task, assignee=None)
        change(task, assignee=ben)
    new = ("assigned", "Ada assigned Login to you")
    assert inbox(ben) == [new, ("assigned", "Ada updated Login"), new]


def test_an_import_tells_nobody(ben, board):
    then = datetime(2019, 1, 1, tzinfo=UTC)
    with quietly(at=then):
        Task.objects.create(board=board, assignee=ben)
    assert (inbox(ben), [event.created_at for event in events()]) == ([], [then])


@pytest.mark.django_db(databases="__all__")
def test_another_database_must_commit_first(ada, django_capture_on_commit_callbacks):
    with django_capture_on_commit_callbacks(using="other", execute=True), acting_as(ada):
        parcel = Parcel.objects.create()
        with transaction.atomic("other"):
            change(parcel, name="Undone")
            transaction.set_rollback(True, "other")
        change(parcel, name="Box")
        assert history() == []
    assert history() == [("created",), ("updated", ("Name", "Thing", "Box"))]
    assert actors() == ["ada", "ada"]


def test_fixtures_record_nothing(task, labels):
    Task.labels.through.objects.create(task=task, label=labels[0])
    dump = serializers.serialize("json", [task])
    Task.labels.through.objects.all().delete()
    Task.objects.update(status=2)
    [loaded] = serializers.deserialize("json", dump)
    loaded.save()
    assert (history(), task.labels.count()) == ([], 1)
    loaded.object.labels.clear()
    assert history() == [("updated", ("Labels", "a", ""))]


@pytest.mark.parametrize("has_tables", [True, False])
@pytest.mark.parametrize("where", ["migration", "post_migrate"])
def test_migrating_records_nothing(board, labels, where, has_tables, monkeypatch):
    done = []

    def seed(*args, **kwargs):
        task = Task.objects.create(board=board)
        change(task, status=2)
        task.labels.set(labels)
        done.append(task.delete())

    def without_our_tables(execute, sql, *args):
        return execute(sql if has_tables else sql.replace("hal_activity_", "missing_"), *args)

    migration = migrations.Migration("seed", "site")
    migration.operations = [migrations.RunPython(seed)]
    monkeypatch.setattr(post_migrate, "send", lambda **kwargs: done or seed())
    with connection.execute_wrapper(without_our_tables):
        if where == "migration":
            migration.apply(ProjectState(), connection.schema_editor())
        else:
            emit_post_migrate_signal(0, False, "default")
    assert (len(done), history(), Resource.objects.count()) == (1, [], 0)


@pytest.mark.parametrize(
    ("kind", "member", "value", "found"),
    [
        (Tasks, "track", "status", "E010"),
        (Tasks, "track", [Task.status], "E010"),
        (Tasks, "track", ["staus"], "E011"),
        (Tasks, "track", ["board__name"], "E011"),
        (Tasks, "track", ["duty"], "E012"),
        (Tasks, "track", ["duty_set"], "E012"),
        (Samples, "track", ["password"], "E013"),
        (Samples, "track", ["touched"], "W010"),
        (Tasks, "auto_watch", "author", "E014"),
        (Tasks, "auto_watch", ["editor"], "E014"),
    ],
)
def test_checks(kind, member, value, found, monkeypatch):
    def ours():
        return [
            each.id
            for each in checks.run_checks(databases=[])
            if each.id.startswith("hal_activity")
        ]

    assert ours() == []
    monkeypatch.setattr(kind, member, value)
    assert ours() == [f"hal_activity.{found}"]


def test_a_password_is_never_recorded(sample, monkeypatch):
    monkeypatch.setattr(registry[Sample], "track", ["password", "nonsense"])
    change(sample, password="hunter2")
    assert history() == []


def test_signals_that_are_sent_by_hand_do_nothing(task):
    """As django-oscar does for its stock."""
    task.status = 2
    for signal in (pre_save, post_save):
        signal.send(Task, instance=task, created=False, raw=False, using="default")
        signal.send(Task, instance=task)
    assert history() == []


def test_the_one_read_also_checks_the_stored_title(db, django_assert_num_queries):
    sample = Sample.objects.create(name="First")
    sample = Sample.objects.get()
    with django_assert_num_queries(2):
        sample.save()
    change(sample, name="first")
    assert Resource.objects.get().title == "first"


def test_choices_that_are_worked_out_reach_each_reader_in_their_language(db, monkeypatch):
    """As django-countries has them. Its field for several countries has None for flatchoices."""
    days = lambda: [("s", gettext("Monday")), ("l", gettext("Sunday"))]  # noqa: E731
    monkeypatch.setattr(Sample._meta.get_field("size"), "choices", days)
    monkeypatch.setattr(ColourField, "flatchoices", None)
    sample = Sample.objects.create()
    with translation.override("de"):
        change(sample, size="s", colour="blue")
        assert history()[-1][1] == ("Size", "Sonntag", "Montag")
    assert history()[-1][1:] == (("Size", "Sunday", "Monday"), ("Colour", "red", "blue"))


@pytest.mark.parametrize(
    ("link", "columns"), [("translated_field", ("size",)), ("price_field", ("text", "size"))]
)
def test_a_field_that_a_package_spreads_over_columns(monkeypatch, link, columns):
    field = Sample._meta.get_field
    monkeypatch.setattr(field("size"), link, field("text"), raising=False)
    assert fields._resolved.__wrapped__(Sample, ("text",)).names == columns


def test_our_subjects_are_translated_and_a_sites_own_are_not(ada, ben, task):
    with acting_as(ada):
        change(task, assignee=ben)
        record("updated", task, "{actor} updated {resource}")
    with translation.override("de"):
        subjects = [event.subject.plain for event in events()]
        assert subjects == ["Ada hat Login geändert", "Ada updated Login"]
        assert inbox(ben)[-1] == ("assigned", "Ada hat Ihnen Login zugewiesen")
