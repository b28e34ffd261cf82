"""Which changes belong together: those of one form, admin page or serializer to one object."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from weakref import WeakKeyDictionary

from django.db.models import Model
from django.db.models.base import ModelState

from activity.resources import calls, dying
from activity.tracking.events import Event, current_manner, is_undone

# For a save_m2m() that follows save(commit=False). Not on the object, which may be pickled.
_last_saves: WeakKeyDictionary[ModelState, Event] = WeakKeyDictionary()
_compared: ContextVar[frozenset[object]] = ContextVar("hal_compared", default=frozenset())


def _events_of_edit() -> dict[dying.Name, Event] | None:
    running = [*calls.running(calls.EDITS)]
    return calls.kept_with(running[-1], "events", dict) if running else None


def note_save(obj: Model, event: Event | None) -> None:
    """``event`` is None for a save that changed nothing."""
    _last_saves.pop(obj._state, None)
    if event is None:
        return
    if (events := _events_of_edit()) is None:
        _last_saves[obj._state] = event
    else:
        events[dying.name_of(obj)] = event


def event_for_members(obj: Model, *, afresh: bool = False) -> Event:
    """The event that a change to the object's many-to-many fields is part of."""
    saved, events = _last_saves.pop(obj._state, None), _events_of_edit()
    if events is None:
        return Event("updated")
    name = dying.name_of(obj)
    event = events.get(name) or (saved if any(calls.running(calls.SAVE_M2M)) else None)
    if afresh or event is None or event.manner != current_manner() or is_undone(event):
        event = Event("updated")
    events[name] = event
    return event


@contextmanager
def comparing(objects: list[Model], *, unsaved: list[Model]) -> Iterator[None]:
    """``record_changes()`` will record these, so their own saves must not."""
    token = _compared.set(_compared.get() | {*map(dying.name_of, objects), *map(id, unsaved)})
    try:
        yield
    finally:
        _compared.reset(token)


def is_compared(obj: Model) -> bool:
    names = _compared.get()
    return bool(names) and (id(obj) in names or dying.name_of(obj) in names)
