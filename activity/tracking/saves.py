"""Reads a row before it is saved, and records what the save did to it."""

from copy import copy
from dataclasses import dataclass
from typing import Any
from weakref import WeakSet

from django.core.exceptions import ValidationError
from django.db.models import Model
from django.db.transaction import Atomic

from activity import db
from activity.db import blocks
from activity.resources import calls, lifecycle
from activity.resources.sparing import sparing_the_save
from activity.resources.types import ResourceType, concrete_model, type_for
from activity.tracking import columns, edits, events, fields, newcomers

_writing: WeakSet[Atomic] = WeakSet()


@dataclass(slots=True)
class _Save:
    old: Model | None
    written: set[str] | None  # update_fields
    is_new: bool
    outer: "_Save | None" = None  # the save of the same object whose receiver made this one

    def writes(self, field: Any) -> bool:
        names = (name for each in columns.sources(field) for name in (each.name, each.attname))
        return self.written is None or not self.written.isdisjoint(names)


def _under_way(instance: Model) -> list[list[_Save]]:
    """Our notes on each running save of this object, innermost first."""
    return calls.notes_on_saves(instance, "save")


def before(instance: Model, **details: Any) -> None:
    # Some packages send the signal by hand, and with fewer arguments.
    if (under_way := _under_way(instance)) and details.get("using"):
        _begin(instance, under_way, *(details.get(n) for n in ("raw", "using", "update_fields")))


def _begin(
    instance: Model, under_way: list[list[_Save]], raw: Any, using: Any, update_fields: Any
) -> None:
    kind = type_for(instance.__class__)
    tracked = fields.tracked(kind)
    if raw or not tracked.names or calls.is_setting_up() or edits.is_compared(instance):
        return
    is_new = instance._state.adding or instance.pk is None
    save = _Save(None, None if update_fields is None else {*update_fields}, is_new)
    # An outer save that has read nothing cannot speak for this one, unless it creates.
    outers = (each for notes in reversed(under_way) for each in notes)
    save.outer = next((each for each in outers if each.old is not None or each.is_new), None)
    if save.outer is None and (is_new or any(map(save.writes, tracked.columns))):
        save.old = _stored_row(kind, instance, using)
    _note_write(using)
    under_way[0].append(save)


def _note_write(using: str) -> bool:
    """Whether this may be the first write of a transaction."""
    if (block := blocks.of_transaction(using)) is None or block in _writing:
        return False
    _writing.add(block)
    return True


def queue_before_reading(using: str) -> None:
    """Our read must not come first in a transaction that would have begun with a write."""
    if _note_write(using) and using == db.primary():
        db.queue_to_write()


def _is_child(obj: Model) -> bool:
    return bool(concrete_model(type(obj))._meta.parents)


def _stored_row(kind: ResourceType, obj: Model, using: str) -> Model | None:
    asked = next(calls.running(calls.SAVE)).f_locals
    if asked["force_insert"] and not _is_child(obj):
        return None
    must_update = asked["force_update"] or asked["update_fields"]
    pk, tracked = kind.model._meta.pk, fields.declared(kind).columns
    key = getattr(obj, pk.attname)
    if link := concrete_model(type(obj))._meta.get_ancestor_link(kind.model):
        key = getattr(obj, link.attname) if key is None else key
    elif obj._state.adding and not must_update and (pk.has_default() or pk.has_db_default()):
        return None  # Django inserts it without looking
    if key is None or hasattr(key, "resolve_expression"):
        return None
    needed = {each.attname for field in tracked for each in (field, *columns.sources(field))}
    own = {field.attname for field in kind.model._meta.concrete_fields}
    rows = columns.rows(kind.model, tracked, using).defer(*obj.get_deferred_fields() & own - needed)
    queue_before_reading(using)
    try:
        return lifecycle.read_with_snapshot(rows.filter(pk=key), obj)
    except (ValidationError, ValueError, TypeError):  # the save is about to say what is wrong
        return None


def after(instance: Model, created: bool = False, using: str = "", **kwargs: Any) -> None:
    if not (under_way := _under_way(instance)) or not under_way[0]:
        return
    save = under_way[0].pop()
    if (outer := save.outer) is not None:  # which has yet to compare, and will see this too
        is_partial = outer.written is not None and save.written is not None
        outer.written = {*(outer.written or ()), *(save.written or ())} if is_partial else None
        return
    event = None
    with sparing_the_save(instance):
        if save.old is not None:
            event = _record_update(save, save.old, instance, using)
        elif created or save.is_new:
            event = record_creation(instance, using)
    edits.note_save(instance, event)


def record_creation_first(instance: Model, using: str) -> None:
    """A receiver of post_save that comes before ours may give a new object its first members."""
    for notes in () if instance._state.adding else _under_way(instance):
        if notes and notes[0].is_new and notes[0].old is None and notes[0].outer is None:
            notes.pop()
            edits.note_save(instance, record_creation(instance, using))


def record_creation(obj: Model, using: str, *arrivals: newcomers.Arrivals) -> events.Event:
    event, tracked = events.Event("created"), fields.declared(type_for(obj.__class__))
    known = [f for f in tracked.columns if f.is_relation and columns.is_known(f, obj)]
    events.publish(event, obj, using, (), [newcomers.in_columns(obj, None, known), *arrivals])
    return event


def _record_update(save: _Save, old: Model, instance: Model, using: str) -> events.Event | None:
    kind = type_for(instance.__class__)
    suspects = [
        field
        for field in fields.declared(kind).columns
        if any(save.writes(f) and columns.differs(f, old, instance) for f in columns.sources(field))
    ]
    if not suspects:
        return None
    obj = _as_stored(save, old, instance, suspects, using)
    if not (changed := [field for field in suspects if columns.differs(field, old, obj)]):
        return None
    event, changes = events.Event("updated"), [columns.change(f, old, obj) for f in changed]
    events.publish(event, obj, using, changes, [newcomers.in_columns(obj, old, changed)])
    return event


def _as_stored(save: _Save, old: Model, instance: Model, suspects: list[Any], using: str) -> Model:
    """The object without what was not saved, and with what the database has worked out."""
    skipped = old.get_deferred_fields() | instance.get_deferred_fields()
    loaded = [f for f in old._meta.concrete_fields if f.attname not in skipped and not f.generated]
    unsaved = [f for f in loaded if not (f.primary_key or save.writes(f))]
    stored = {f: getattr(old, f.attname) for f in unsaved if columns.differs(f, old, instance)}
    if unknown := [f for f in suspects if f.generated or not columns.is_known(f, instance)]:
        row = columns.rows(type(old), (), using).filter(pk=old.pk)
        values = row.values_list(*(field.attname for field in unknown))
        # A receiver may have deleted it since.
        found = next(iter(values), [getattr(old, field.attname) for field in unknown])
        stored.update(zip(unknown, found, strict=True))
    obj = copy(instance) if stored else instance
    for field, value in stored.items():
        setattr(obj, field.attname, value)
    return obj
