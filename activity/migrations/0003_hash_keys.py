"""Gives each resource the hash of its key, and notes the types that have a rule.

A row whose fingerprint does not fit its content type, or whose key has several spellings, needs
the site's objects: ``activity.resources.settling`` takes those when ``migrate`` ends.

Each batch is a transaction, so a stopped run can be run again.
"""

from collections.abc import Iterator
from hashlib import sha256
from secrets import token_hex
from typing import Any

from django.apps import apps as installed
from django.db import migrations, models, transaction

from activity.resources.types import has_rule, registry

ROWS_PER_BATCH = 1_000
_SPELT_IN_SEVERAL_WAYS = (models.DateTimeField, models.DecimalField, models.FloatField)


def _table(apps: Any, editor: Any, label: str) -> Any:
    return apps.get_model(label)._base_manager.using(editor.connection.alias)


def _digest(text: str) -> str:
    return sha256(text.encode(errors="replace")).hexdigest()


def _old_fingerprint(row: Any) -> str:
    return _digest(f"{row.content_type_id}:{row.object_id}")


def _batches(rows: Any) -> Iterator[list[Any]]:
    last = 0
    while batch := list(rows.filter(pk__gt=last).order_by("pk")[:ROWS_PER_BATCH]):
        yield batch
        last = batch[-1].pk


def _save(table: Any, editor: Any, rows: list[Any], *columns: str) -> None:
    """An upsert, which is many times quicker than bulk_update()."""
    names_conflict = editor.connection.features.supports_update_conflicts_with_target
    with transaction.atomic(using=table.db):
        table.bulk_create(
            rows,
            update_conflicts=True,
            update_fields=columns,
            unique_fields=["id"] if names_conflict else None,
        )


def _has_several_spellings(app_label: str, name: str) -> bool:
    try:
        field: Any = installed.get_model(app_label, name)._meta.pk
    except LookupError:
        return False
    while field.is_relation:
        field = field.target_field
    return isinstance(field, _SPELT_IN_SEVERAL_WAYS)


def _note_rules(resources: Any, marks: Any, types: dict[int, tuple[str, str]]) -> None:
    ruled = [model._meta for model, kind in registry.items() if has_rule(kind)]
    labels = {(meta.app_label, meta.model_name) for meta in ruled}
    known = {(m._meta.app_label, m._meta.model_name) for m in installed.get_models()}
    for pk, label in types.items():
        # A model that has left its app is taken for the ruled one of the same name.
        has_moved = label not in known and any(label[1] == name for _, name in labels)
        rows = resources.filter(content_type=pk)
        if (label in labels or has_moved) and rows.exists():
            marks.get_or_create(content_type_id=pk, is_borrowed=False)
        elif rows.filter(guard__isnull=False).exists():
            marks.get_or_create(content_type_id=pk, is_borrowed=True)


def hash_keys(apps: Any, editor: Any) -> None:
    resources = _table(apps, editor, "hal_activity.Resource")
    if not resources.exists():
        return
    stored = _table(apps, editor, "contenttypes.ContentType")
    types = {pk: (app, name) for pk, app, name in stored.values_list("pk", "app_label", "model")}
    _note_rules(resources, _table(apps, editor, "hal_activity.RuledType"), types)
    plain = {pk for pk, label in types.items() if not _has_several_spellings(*label)}
    for batch in _batches(resources.filter(key_hash=None, fingerprint__isnull=False)):
        sure = [
            r for r in batch if r.content_type_id in plain and r.fingerprint == _old_fingerprint(r)
        ]
        for row in sure:
            row.key_hash = _digest(row.object_id)
        _save(resources, editor, sure, "key_hash")


def restore_fingerprints(apps: Any, editor: Any) -> None:
    resources = _table(apps, editor, "hal_activity.Resource")
    types = _table(apps, editor, "contenttypes.ContentType")
    # The release hides nothing that has no type, so what was set aside goes back under its rule.
    mixed = resources.filter(former_type__startswith="mixed:")
    for label in set(mixed.values_list("former_type", flat=True)):
        app_label, _, name = label.removeprefix("mixed:").partition(".")
        found = types.filter(app_label=app_label, model=name).first()
        mixed.filter(former_type=label).update(content_type=found, former_type="")
    keyed = resources.filter(key_hash__isnull=False, content_type__isnull=False)
    others = resources.filter(models.Q(key_hash=None) | models.Q(content_type=None))
    holders = dict(others.exclude(fingerprint=None).values_list("fingerprint", "pk"))
    for batch in _batches(keyed.exclude(fingerprint=None)):
        changed = [row for row in batch if row.fingerprint != _old_fingerprint(row)]
        for row in changed:
            row.aliases = f"{row.aliases} {row.fingerprint}".strip()
            row.fingerprint = _old_fingerprint(row)
            if row.fingerprint in holders:  # the column is about to be unique again
                resources.filter(pk=holders[row.fingerprint]).update(fingerprint=token_hex(16))
        _save(resources, editor, changed, "fingerprint", "aliases")


class Migration(migrations.Migration):
    atomic = False

    dependencies = [("hal_activity", "0002_identity")]

    operations = [migrations.RunPython(hash_keys, restore_fingerprints, atomic=False)]
