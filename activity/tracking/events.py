"""Stores what tracking has found, as a new activity or as more of the same save's."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from django.db import transaction
from django.db.models import Model, QuerySet
from django.utils.text import capfirst

from activity import acting, db, people, validation
from activity.models import Activity
from activity.resources import keys, retiring
from activity.resources.types import type_for
from activity.signals import activity_amended
from activity.stream import catalog, recording
from activity.stream.happenings import Happening
from activity.text import drafts
from activity.text.changes import stored_changes
from activity.tracking import fields, newcomers
from activity.validation import InvalidArgument
from activity.visibility import viewers


@dataclass(frozen=True, slots=True)
class Change:
    field: Any
    old: Any
    new: Any


@dataclass(slots=True)
class Event:
    """What one save has done so far. It holds none of the site's objects, so it pins none."""

    type: str  # "created", "updated" or "deleted", whatever the site goes on to call it
    changes: dict[str, list[Any]] = field(default_factory=dict)  # by field name, as stored
    first_members: dict[str, frozenset[Any]] = field(default_factory=dict)
    activity: Activity | None = None
    manner: tuple[Any, bool] = field(default_factory=lambda: current_manner())


def current_manner() -> tuple[Any, bool]:
    """Who is acting, and whether quietly. Changes that differ in this are not one event."""
    return getattr(acting.current_actor(), "pk", None), acting.is_quiet()


def publish(
    event: Event,
    obj: Model,
    using: str,
    changes: Iterable[Change] = (),
    arrivals: Iterable[newcomers.Arrivals] = (),
) -> bool:
    """Store the event with these changes added, or amend it. False if it is left out."""
    if event.type != "deleted" and retiring.is_a_copy(obj, using):
        return False
    if event.type == "updated":
        for change in changes:
            label = capfirst(change.field.verbose_name) or change.field.name
            [event.changes[change.field.name]] = stored_changes([(label, change.old, change.new)])
    if (happening := _happening(event, obj, [*arrivals])) is None:
        return False
    if using == db.primary():
        _store(event, happening)
        return True
    row = db.all_of(type_for(obj.__class__).model).filter(pk=keys.of(obj))

    def store_later() -> None:
        if row.exists():  # or its deletion has been recorded meanwhile
            _store(event, happening)

    transaction.on_commit(acting.as_now(store_later), using=using, robust=True)
    return True


def _happening(event: Event, obj: Model, arrivals: list[newcomers.Arrivals]) -> Happening | None:
    kind = type_for(obj.__class__)
    changed = [name for name in fields.declared(kind).names if name in event.changes]
    if (named := kind.event(obj, event.type, changed)) is None:
        return None
    site = type(kind).__name__
    if not isinstance(named, tuple | list) or len(named) != 2:
        raise InvalidArgument(f"{site}.event()", "expected a pair (type, subject), or None")
    name = validation.name(f"{site}.event()", named[0])
    icon = catalog.types[name].icon if name in catalog.types else ""
    readers = kind.audience(obj)
    return Happening(
        name,
        drafts.draft(named[1], actor=acting.current_actor(), resource=obj, icon=icon),
        people.audience_of(f"{site}.audience()", () if readers is None else readers),
        [event.changes[name] for name in changed],
        newcomers=newcomers.among_people(obj, arrivals),
    )


def _store(event: Event, happening: Happening) -> None:
    if event.activity is None or not _amend(event.activity, happening):
        event.activity = recording.store(happening)


def is_undone(event: Event) -> bool:
    return event.activity is not None and not _row_of(event.activity).exists()


def _row_of(activity: Activity) -> QuerySet[Activity]:
    # Not by id alone: SQLite gives that of a row that was rolled back to the next one.
    same = {name: getattr(activity, name) for name in ("pk", "resource_id", "created_at")}
    return Activity.objects.filter(**same)


def _amend(activity: Activity, happening: Happening) -> bool:
    """False if the activity has been rolled back or deleted meanwhile."""
    words = happening.words
    latest = {"type": happening.type, "changes": happening.changes, **words}
    with db.atomic():
        happening.draft.resolve(lock_resource=True)  # its title may name its members
        if not _row_of(activity).update(**latest):
            return False
        for name, value in latest.items():
            setattr(activity, name, value)
        readers = viewers.who_can_hear(happening.readers, happening.draft)
        recording.add_to_streams(activity, readers.users)
        activity_amended.send(Activity, activity=activity, happening=happening)
    return True
