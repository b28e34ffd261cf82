import gc
import weakref

import pytest
from django.contrib.auth.models import User
from django.db import transaction
from django.db.models.signals import m2m_changed, post_save
from django.forms import inlineformset_factory, modelform_factory
from rest_framework import serializers

from activity import Stream, acting_as, quietly
from notifications import watch
from tests.activity.tracking.site.conftest import actors, change, events, history, inbox
from tests.activity.tracking.site.models import Bug, Chore, Duty, Label, Task, Tasks
from tests.activity.tracking.site.urls import FIELDS, TaskSerializer

Form = modelform_factory(Task, fields=FIELDS)
BOTH = ("updated", ("Status", "Open", "Yes"), ("Labels", "a", "b"), ("Assistants", "", "Ben"))


def label_changes():
    return [change[1:] for event in history() for change in event[1:]]


@pytest.fixture
def data(task, labels, ben):
    Task.labels.through.objects.create(task=task, label=labels[0])
    related = {"board": task.board_id, "labels": [labels[1].pk], "assistants": [ben.pk]}
    return {"name": "Login", "status": 2, **related}


def test_each_call_is_one_activity(task, labels):
    a, b, c = labels
    task.labels.add(a)
    task.labels.add(str(b.pk))
    task.labels.set([b, c])
    task.labels.set([a], clear=True)
    task.labels.set([])
    task.labels.set([a, b])
    task.labels.remove(str(a.pk), c)
    task.labels.clear()
    states = ["", "a", "a, b", "b, c", "a", "", "a, b", "b", ""]
    assert history() == [("updated", ("Labels", *states[n : n + 2])) for n in range(8)]


def test_a_call_that_changes_nothing_records_nothing(task, labels):
    a, b, _ = labels
    task.labels.clear()
    task.labels.add(a)
    task.labels.add(a)
    task.labels.remove(b)
    task.labels.set([a])
    task.labels.set([a], clear=True)
    a.tasks.set([task], clear=True)
    assert label_changes() == [("", "a")]


def test_from_the_other_side(task, labels):
    other = Bug.objects.create(name="Crash", board=task.board)
    labels[0].tasks.add(task)
    labels[0].tasks.set([other])
    labels[0].tasks.clear()
    assert [(event.resource.title, event.changes[0][1:]) for event in events()[1:]] == [
        ("Login", ["", "a"]),
        ("Login", ["a", ""]),
        ("Crash", ["", "a"]),
        ("Crash", ["a", ""]),
    ]


def test_relations_within_one_model(task):
    other = Task.objects.create(name="Crash", board=task.board)
    task.blocked.add(other)
    task.twins.set([other])
    assert [(event.resource.title, *event.changes) for event in events()[1:]] == [
        ("Crash", ["Blockers", "", "Login"]),
        ("Login", ["Twins", "", "Crash"]),
    ]


def test_a_plain_save_and_what_follows_are_apart(board, labels):
    Task.objects.create(board=board).labels.add(labels[0])
    Chore.objects.create(board=board).labels.set(labels)
    assert [event[0] for event in history()] == ["created", "updated"] * 2


def test_a_through_model_and_its_newcomers(task, ada, ben):
    with acting_as(ada):
        task.assigned_too.add(ben)
        task.assistants.add(ben)
        ben.duties.remove(task)
        ben.duties.add(task)
    assert label_changes() == [("", "Ben"), ("", "Ben"), ("Ben", ""), ("", "Ben")]
    new = "Ada assigned Login to you"
    assert [subject for _, subject in inbox(ben)] == [new, "Ada updated Login", new]


def test_of_many_members_only_the_difference_is_listed(task):
    Label.objects.bulk_create(Label(name=f"n{n}") for n in range(600))
    first, *rest = Label.objects.order_by("pk")
    task.labels.add(*rest)
    task.labels.add(first)
    many, one = label_changes()
    assert many[1].endswith("n20 and 579 more")
    assert one == ("", "n0")


def test_a_receiver_may_add_more(task, labels, connect):
    def add_b(instance, action, pk_set, **kwargs):
        if action == "post_add" and labels[0].pk in pk_set:
            instance.labels.add(labels[1])

    connect(m2m_changed, add_b, Task.labels.through)
    task.labels.add(labels[0])
    assert sorted(label_changes()) == [("", "a"), ("a", "a, b")]


def test_members_added_in_post_save_come_after_the_creation(board, labels, connect):
    def label(instance, **kwargs):
        instance.labels.add(labels[0])

    connect(post_save, label, Task)
    Task.objects.create(board=board)
    assert history() == [("created",), ("updated", ("Labels", "", "a"))]


@pytest.mark.parametrize("commit", [True, False])
def test_a_form_is_one_activity(task, data, ada, commit):
    watch(ada, task)
    form = Form(data, instance=task)
    form.save(commit)
    if not commit:
        task.save()
        form.save_m2m()
    assert (history(), len(inbox(ada))) == ([BOTH], 1)


def test_a_form_joins_no_earlier_save(board, data):
    task = Task.objects.create(board=board, name="Login", status=2)
    Form(data, instance=task).save()
    Form({**data, "labels": []}, instance=task).save()
    assert history() == [
        ("created",),
        ("updated", ("Labels", "", "b"), ("Assistants", "", "Ben")),
        ("updated", ("Labels", "b", "")),
    ]


def test_a_save_that_was_rolled_back_is_not_amended(task, data):
    form = Form(data, instance=task)
    with transaction.atomic():
        form.save(commit=False).save()
        transaction.set_rollback(True)
    Task.objects.create(board=task.board)
    form.save_m2m()
    assert history() == [("created",), ("updated", *BOTH[2:])]


def test_a_form_that_creates_tells_those_in_its_members(data, ada, ben, monkeypatch):
    monkeypatch.setattr(Tasks, "people", lambda self, obj: {"assigned": obj.assistants.all()})
    monkeypatch.setattr(Tasks, "audience", lambda self, obj: [ada] if obj.labels.exists() else [])
    Form(data).save()
    assert history() == [("created",)]
    assert inbox(ben) == [("assigned", "Login was assigned to you")]
    assert len(Stream(ada).list()) == 1


def test_the_site_names_the_whole_save(task, data, ada, monkeypatch):
    monkeypatch.setattr(Tasks, "event", lambda self, obj, type, changed: (changed[-1], "Changed"))
    Form(data, instance=task).save()
    assert history() == [("assistants", *BOTH[1:])]


def test_the_admin_is_one_activity(task, data, ada, client):
    client.force_login(ada)
    assert client.post(f"/admin/site/task/{task.pk}/change/", data).status_code == 302
    assert (history(), actors()) == ([BOTH], ["ada"])


def test_a_serializer_is_one_activity_by_drfs_user(task, data, ada, client):
    headers = {"Authorization": "Basic YWRhOnNlY3JldA=="}
    answer = client.put(f"/drf/{task.pk}", data, "application/json", headers=headers)
    assert (answer.status_code, history(), actors()) == (200, [BOTH], ["ada"])


def test_a_serializer_that_clears_and_adds_again(task, data, labels):
    class Refilling(TaskSerializer):
        def update(self, task, values):
            task.status = values["status"]
            task.save()
            task.labels.clear()
            task.labels.add(labels[0])
            return task

    for _ in range(2):
        serializer = Refilling(task, data)
        serializer.is_valid(raise_exception=True)
        serializer.save()
    first, *without_a_column = history()
    assert first == BOTH[:2]
    assert without_a_column == [("updated", ("Labels", *pair)) for pair in [("a", ""), ("", "a")]]


def test_no_object_is_kept_alive(board, labels):
    task = Task.objects.create(board=board, assignee=User.objects.first())
    task.labels.set(labels)
    task.status = 2
    task.save()
    reference = weakref.ref(task)
    del task
    gc.collect()
    assert reference() is None


def _saved_by_serializer(task, steps):
    class Serializer(serializers.Serializer):
        def update(self, obj, data):
            steps()
            return obj

    serializer = Serializer(task, {})
    serializer.is_valid(raise_exception=True)
    serializer.save()


def test_members_do_not_join_a_change_that_was_rolled_back(task, labels):
    def steps():
        with transaction.atomic():
            change(task, status=2)
            transaction.set_rollback(True)
        task.labels.add(labels[0])

    _saved_by_serializer(task, steps)
    assert history() == [("updated", ("Labels", "", "a"))]


@pytest.mark.parametrize("how", ["by another", "quietly"])
def test_members_do_not_join_a_change_that_was_made_otherwise(ada, ben, task, labels, how):
    def steps():
        with quietly() if how == "quietly" else acting_as(ben):
            change(task, status=2)
        task.labels.add(labels[0])

    with acting_as(ada):
        _saved_by_serializer(task, steps)
    assert actors() == ["ada" if how == "quietly" else "ben", "ada"]


def test_rows_of_a_through_model_count_when_they_are_saved_or_deleted(ada, ben, task):
    duty = Duty.objects.create(task=task, user=ben)
    assert inbox(ben) == [("assigned", "Login was assigned to you")]
    duty.save()
    change(duty, user=ada)
    Duty.objects.create(task=task, user=ben)
    Duty.objects.all().delete()
    steps = [("", "Ben"), ("Ben", "Ada"), ("Ada", "Ada, Ben"), ("Ada, Ben", "")]
    assert history() == [("updated", ("Assigned too", *step)) for step in steps]


def test_rows_of_a_through_model_count_once_or_not_at_all_when_they_go_otherwise(ada, ben, task):
    with quietly():
        task.assigned_too.add(ada, ben, cy := User.objects.create(username="cy"))
    task.assigned_too.remove(ada)
    cy.delete()
    task.assigned_too.clear()
    Duty.objects.bulk_create([Duty(task=task, user=ben)])
    task.delete()
    assert [kind for kind, *_ in history()] == ["updated"] * 3 + ["deleted"]


def test_a_row_that_moves_changes_both_objects(ben, task):
    other = Task.objects.create(board=task.board)
    Duty.objects.bulk_create([Duty(task=task, user=ben)])
    change(Duty.objects.get(), task=other)
    assert [change for _, change in history()[1:]] == [
        ("Assigned too", "", "Ben"),
        ("Assigned too", "Ben", ""),
    ]


def test_the_rows_of_one_formset_are_one_activity(ada, ben, task):
    rows = {"TOTAL_FORMS": 2, "INITIAL_FORMS": 0, "0-user": "ada", "1-user": "ben"}
    data = {f"duty_set-{name}": value for name, value in rows.items()}
    formset = inlineformset_factory(Task, Duty, fields=["user"])(data, instance=task)
    assert formset.is_valid()
    formset.save()
    assert history() == [("updated", ("Assigned too", "", "Ada, Ben"))]
