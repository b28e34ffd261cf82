"""Follows rows of a ``through`` model that are saved or deleted alone, as by an admin inline."""

from collections.abc import Iterator
from itertools import product
from typing import Any

from django.db.models import Model, QuerySet

from activity.resources import assignees, calls
from activity.resources.sparing import sparing_the_save
from activity.resources.types import registry
from activity.tracking import columns, fields, saves
from activity.tracking.relations import Call, Steps

_Begun = dict[tuple[Any, Any], tuple[Call, Steps]]  # by field, and the tracked object's key


def before(instance: Model, using: str = "", origin: Any = None, **kwargs: Any) -> None:
    if not using or calls.is_setting_up() or (begun := _begun_by(instance, origin)) is None:
        return
    with sparing_the_save(instance):
        rows = [instance]
        if origin is None and not instance._state.adding:  # it may be leaving another object
            saves.queue_before_reading(using)
            rows += columns.rows(type(instance), (), using).filter(pk=instance.pk)
        for field, row in product(_fields_through(instance), rows):
            to_owner: Any = row._meta.get_field(field.m2m_field_name())
            to_member: Any = row._meta.get_field(field.m2m_reverse_field_name())
            name = field, to_owner.to_python(getattr(row, to_owner.attname))
            if name not in begun and (owner := assignees.related(row, to_owner)) is not None:
                through, member = field.remote_field.through, getattr(row, to_member.attname)
                call = Call(through, owner, "pre_row", field.related_model, False, {member}, using)
                saves.record_creation_first(owner, using)
                saves.queue_before_reading(using)
                begun[name] = call, call.begin()


def after(instance: Model, origin: Any = None, **kwargs: Any) -> None:
    """A delete has removed all of its rows by now, so its first signal serves for each."""
    begun = _begun_by(instance, origin) or {}
    for name in [*begun]:
        call, steps = begun.pop(name)
        with sparing_the_save(call.instance):
            call.end(steps)


def _fields_through(row: Model) -> Iterator[Any]:
    for kind in registry.values():
        for field in fields.tracked(kind).many_to_many:
            if isinstance(row, field.remote_field.through):
                yield field


def _begun_by(row: Model, origin: Any) -> _Begun | None:
    """None if the row goes with its owner or its member, or the field's manager is removing it."""
    if origin is None:
        call = next((c for c in calls.running(calls.SAVE) if c.f_locals["self"] is row), None)
    else:
        is_named = isinstance(row, origin.model if isinstance(origin, QuerySet) else type(origin))
        is_alone = is_named and not any(calls.running(calls.REMOVING))
        call = next(calls.running(calls.DELETE), None) if is_alone else None
    return None if call is None else calls.kept_with(call, "rows", dict)
