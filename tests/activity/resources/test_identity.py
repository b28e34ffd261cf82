"""Which object a row stands for, after a dump and load and after the upgrade."""

import json
from datetime import timedelta
from hashlib import sha256
from importlib import import_module
from types import SimpleNamespace

import pytest
from django.apps import apps
from django.contrib.auth.models import Permission
from django.contrib.contenttypes.models import ContentType
from django.core.management import call_command
from django.db import connection
from django.db.migrations import RenameModel
from django.db.migrations.executor import MigrationExecutor
from django.db.models import QuerySet
from django.utils import timezone

from activity.checks import check_stored_objects
from activity.models import Resource, RuledType
from activity.resources import content_types, mending, snapshots
from activity.resources.types import registry
from notifications import Inbox, mute, notify, unwatch, watch, watch_state
from notifications.models import Message
from notifications.testing import run_due
from notifications_project.tracker.models import Attachment, WorkPackage
from tests.support.factories import ProjectFactory, WorkPackageFactory

hashing = import_module("activity.migrations.0003_hash_keys")
EDITOR = SimpleNamespace(connection=connection)


@pytest.fixture(autouse=True)
def _fresh_content_types():
    yield
    ContentType.objects.clear_cache()


def old_fingerprint(obj):
    return sha256(f"{content_types.id_of(type(obj))}:{obj.pk}".encode()).hexdigest()


@pytest.fixture
def due(ada, task, monkeypatch):
    """A watched task with an alert, under the fingerprint that the release gave it."""
    task.due_date = timezone.localdate() + timedelta(1)
    task.save()
    watch(ada, task)
    snapshots.stored(task).update(fingerprint=old_fingerprint(task))
    snapshots.remember(task.project)
    snapshots.stored(task.project).update(fingerprint=old_fingerprint(task.project))
    run_due()
    assert titles(ada) == ["Fix login"]
    return task


@pytest.fixture
def private(ben, task):
    """An object of another type with the task's key, which only Ben may see."""
    parent = WorkPackageFactory(project=ProjectFactory(members=[ben]))
    return Attachment.objects.create(pk=task.pk, work_package=parent, filename="Salaries")


def titles(user):
    return [item.resource.title for item in Inbox(user).list()]


def swap_ids():
    """As in a new database, where the two types have each other's ids."""
    one, other = (content_types.id_of(model) for model in (WorkPackage, Attachment))
    Permission.objects.filter(content_type__in=[one, other]).delete()
    for pk, name in [(one, "between"), (other, "workpackage"), (one, "attachment")]:
        ContentType.objects.filter(pk=pk).update(model=name)
    ContentType.objects.clear_cache()


def dump_and_load(path, edit=lambda rows: rows):
    apps_dumped = ("hal_activity", "hal_notifications")
    call_command("dumpdata", *apps_dumped, natural_foreign=True, output=path, verbosity=0)
    path.write_text(json.dumps(edit(json.loads(path.read_text()))))
    for label in reversed(apps_dumped):
        for model in reversed([*apps.get_app_config(label).get_models()]):
            model.objects.all().delete()
    swap_ids()
    call_command("loaddata", path, verbosity=0)


def as_released(rows):
    for row in rows:
        for name in ("key_hash", "aliases", "former_type"):
            row["fields"].pop(name, None)
    return [row for row in rows if row["model"] != "hal_activity.ruledtype"]


@pytest.mark.parametrize("edit", [list, as_released])
def test_a_dump_with_natural_keys(ada, ben, due, private, tmp_path, monkeypatch, edit):
    dump_and_load(tmp_path / "dump.json", edit)
    notify(ben, "{resource}", resource=private)
    run_due()
    assert (titles(ada), titles(ben)) == (["Fix login"], ["Salaries"])
    private.delete()
    assert (titles(ada), watch_state(ada, due)) == (["Fix login"], "watched")
    monkeypatch.delitem(registry, WorkPackage)
    assert titles(ada) == []


def test_an_old_dump_with_two_rows_for_an_object_is_refused(due, tmp_path):
    def doubled(rows):
        first = next(row for row in rows if row["model"] == "hal_activity.resource")
        return as_released([*rows, {**first, "pk": 10**6}])

    with pytest.raises(ValueError, match="Upgrade the site that the dump came from"):
        dump_and_load(tmp_path / "dump.json", doubled)


def test_pruning_keeps_the_row_that_an_alert_is_keyed_by(ada, due):
    WorkPackage.objects.update(assignee=ada)
    unwatch(ada, due)
    Message.objects.all().delete()
    call_command("notifications_prune", resources=True, verbosity=0)
    run_due()
    assert titles(ada) == []


def forget_the_upgrade():
    Resource.objects.update(key_hash=None)
    RuledType.objects.all().delete()


def upgrade():
    forget_the_upgrade()
    hashing.hash_keys(apps, EDITOR)
    mending.after_migrate("default")


def warnings():
    return [message.id for message in check_stored_objects(["default"])]


def test_a_stopped_migration_goes_on_and_turns_back(ada, due, monkeypatch):
    watch(ada, WorkPackageFactory(project=due.project))
    hashing.restore_fingerprints(apps, EDITOR)
    before = [*Resource.objects.order_by("pk").values()]
    forget_the_upgrade()
    monkeypatch.setattr(hashing, "ROWS_PER_BATCH", 1)
    write = QuerySet.bulk_create

    def write_and_stop(rows, objects, **options):
        write(rows, objects, **options)
        if objects[0].pk == before[1]["id"]:
            raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(QuerySet, "bulk_create", write_and_stop)
        with pytest.raises(KeyboardInterrupt):
            hashing.hash_keys(apps, EDITOR)
    assert (Resource.objects.filter(key_hash=None).count(), warnings()) == (
        2,
        ["hal_activity.W008"],
    )
    hashing.hash_keys(apps, EDITOR)
    run_due()
    assert (titles(ada), warnings(), RuledType.objects.count()) == (["Fix login"], [], 2)
    hashing.restore_fingerprints(apps, EDITOR)
    assert [*Resource.objects.order_by("pk").values()] == before


def test_the_upgrade_merges_two_rows_of_one_object(ada, ben, due, private, tmp_path):
    dump_and_load(tmp_path / "dump.json")
    snapshots.stored(due).update(key_hash=None)  # the release no longer found it
    due.subject, due.assignee = "Renamed", ben
    due.save()
    mute(ada, due)
    run_due()
    upgrade()
    run_due()
    assert (titles(ada), titles(ben), warnings()) == (["Renamed"], ["Renamed"], [])
    assert watch_state(ada, due) == "muted"
    watch(ada, due)
    run_due()
    assert Inbox(ada).filter(resource=due).count() == 1


def test_the_upgrade_hides_a_row_that_another_object_took_over(ada, ben, due, private, tmp_path):
    dump_and_load(tmp_path / "dump.json")
    assert snapshots.stored(due).get().fingerprint == old_fingerprint(private)
    notify(ben, "About salaries", resource=due)
    snapshots.stored(due).update(title="Salaries")
    upgrade()
    run_due()
    assert (titles(ada), titles(ben), warnings()) == ([], [], ["hal_activity.W007"])
    assert watch_state(ada, due) == "watched"
    private.delete()
    mending.move("mixed:tracker.workpackage", "tracker.workpackage")
    assert (titles(ada), warnings()) == (["Fix login"], [])


def test_each_tenant_has_content_types_of_its_own(ada, task, monkeypatch):
    monkeypatch.setattr(connection, "schema_name", "one", raising=False)
    ones = ContentType.objects.get_for_model(WorkPackage).pk
    assert content_types.id_of(WorkPackage) == ones
    with monkeypatch.context() as patch:  # as when another thread fills Django's cache again
        patch.setattr(type(ContentType.objects), "clear_cache", lambda self: None)
        swap_ids()
    connection.schema_name = "two"
    assert ContentType.objects.get_for_model(WorkPackage).pk == ones
    assert content_types.model_with_id(ones) is Attachment
    notify(ada, "Hello", resource=task)
    assert Inbox(ada).list()[0].resource.type.model is WorkPackage
    assert snapshots.stored(task).get().content_type.model == "workpackage"


@pytest.mark.parametrize("is_settled", [True, False])
def test_migrating_another_app_first_does_not_stop_a_rename(ada, task, monkeypatch, is_settled):
    watch(ada, task)
    ContentType.objects.filter(model="workpackage").update(model="job")
    ContentType.objects.clear_cache()
    if not is_settled:
        Resource.objects.update(key_hash=None)
    pending = SimpleNamespace(operations=[RenameModel("Job", "WorkPackage")])
    monkeypatch.setattr(MigrationExecutor, "migration_plan", lambda *args: [(pending, False)])
    try:
        mending.after_migrate("default")
        assert not ContentType.objects.filter(model="workpackage").exists()
        assert Resource.objects.filter(key_hash=None).exists() != is_settled
    finally:
        ContentType.objects.clear_cache()
