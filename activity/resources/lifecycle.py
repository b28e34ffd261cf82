"""Follows saves and deletes of registered models.

Handlers are connected per model: a global one would turn off the site's fast deletes.
"""

from contextlib import suppress
from functools import cache
from typing import Any

from django.apps import apps
from django.db import DatabaseError, transaction
from django.db.models import Model, QuerySet, Subquery
from django.db.models.functions import JSONObject
from django.db.models.signals import class_prepared, post_save, pre_delete

from activity import acting, db, people
from activity.db import readiness
from activity.models import Resource
from activity.people import leaving
from activity.resources import appearance, calls, keys, retiring, snapshots
from activity.resources.sparing import sparing_the_save
from activity.resources.types import concrete_model, registry, type_for, type_registered

_SNAPSHOT = ("pk", "title", "url", "variants", "guard")


def follow_registered_models() -> None:
    type_registered.connect(_follow)
    class_prepared.connect(_follow)
    for model in (*registry, _user_model()):
        _follow(model)


@cache
def _user_model() -> type[Model]:
    """Once, at start-up: a site's test may define a model while the user's app is unavailable."""
    return concrete_model(people.user_model())


def _follow(sender: type[Model], **kwargs: Any) -> None:
    if any(ancestor in registry for ancestor in sender.__mro__):
        post_save.connect(_refresh, sender)
    # Deleting a child also signals for its parent, unless the parent is kept.
    if concrete_model(sender) in registry:
        pre_delete.connect(_before_delete, sender)
    if concrete_model(sender) is _user_model():
        pre_delete.connect(leaving.before_delete, sender)
        pre_delete.connect(acting.forget_user, sender)
    for child in sender.__subclasses__():
        _follow(child)


def _may_have_a_row(instance: Model) -> bool:
    # A site's test can leave us out of its available_apps.
    return apps.is_installed("activity") and not keys.is_composite(type(instance))


def _refresh(instance: Model, created: bool = False, raw: bool = False, **kwargs: Any) -> None:
    if raw or not _may_have_a_row(instance):
        return
    is_partial = bool(kwargs.get("update_fields"))
    if created:
        retiring.make_way_for(instance)
    elif calls.is_migrating():
        with suppress(DatabaseError), transaction.atomic(db.primary()):  # our tables may come later
            _refresh_row(instance, is_partial)
    elif type_for(type(instance)).track:  # where every object has a row
        with sparing_the_save(instance):
            _refresh_row(instance, is_partial)
    else:
        _refresh_row(instance, is_partial)


def read_with_snapshot(row: QuerySet[Any], instance: Model) -> Model | None:
    """For pre_save: the site's row and, in the same query, what its post_save will compare."""
    notes = calls.notes_on_saves(instance, "snapshot")
    if row.db != db.primary() or not notes or instance.pk is None:
        return next(iter(row), None)
    stored = snapshots.stored(instance).values(all=JSONObject(**{n: n for n in _SNAPSHOT}))
    found: Model | None = next(iter(row.annotate(hal_snapshot=Subquery(stored))), None)
    if found is not None:
        notes[0].append(vars(found).pop("hal_snapshot"))
    return found


def _refresh_row(instance: Model, is_partial: bool) -> None:
    read = next(iter(calls.notes_on_saves(instance, "snapshot")), None)
    row: Any = read.pop() if read else snapshots.stored(instance).values(*_SNAPSHOT).first()
    changed = _differences(row, instance) if row else {}
    if changed and is_partial:  # what was not saved may be stale, or a draft
        saved = db.all_of(type(instance)).filter(pk=instance.pk).first()
        changed = _differences(row, saved or instance)
    if changed:
        Resource.objects.filter(pk=row["pk"]).update(**changed)
    if changed.get("guard") is not None:
        snapshots.note_rule(type(instance), is_guarded=True)


def _differences(row: dict[str, Any], obj: Model) -> dict[str, Any]:
    latest = {**appearance.of(obj), "guard": snapshots.guard_id(obj)}
    return {name: value for name, value in latest.items() if row[name] != value}


def _before_delete(sender: type[Model], instance: Model, using: str, **kwargs: Any) -> None:
    if _may_have_a_row(instance) and (not calls.is_migrating() or _has_tables()):
        retiring.begin(sender, instance, using)


def _has_tables() -> bool:
    try:
        readiness.require_tables()
    except readiness.NotReady:
        return False
    return True
