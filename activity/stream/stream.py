"""One user's view of what happened."""

from __future__ import annotations

import builtins
from collections.abc import Iterable, Sequence
from copy import copy
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Self

from django.db.models import Model, Q, QuerySet

from activity import db, people, validation
from activity.models import Activity, HiddenType, StreamEntry
from activity.resources import snapshots
from activity.resources.snapshots import Target
from activity.resources.types import Preview
from activity.stream import catalog, merging
from activity.text.content import Content, ContentLoader
from activity.validation import InvalidArgument
from activity.visibility.rows import Visibility

_ABOUT = ("activity__resource", "activity__project")


@dataclass(slots=True)
class Event(Content):
    id: int
    type: str
    comment: str
    changes: list[list[str]]  # [name, old, new]
    version: int
    created_at: datetime
    previews: list[Preview]
    members: tuple[Event, ...] = ()  # the events that were merged into this one, if any

    @property
    def resources(self) -> list[Target]:
        """Every object that this is about, once each."""
        targets = (event.resource for event in self.members or [self])
        return [*{target.id: target for target in targets if target}.values()]


_load = ContentLoader(
    Activity, "", ("type", "comment", "changes", "version", "created_at", "previews")
)


def load_events(ids: Sequence[int]) -> list[Event]:
    events = []
    for *fields, previews in _load(ids):
        fields.append([Preview(**preview) for preview in previews])
        events.append(Event(*fields))
    return events


class Stream:
    """The activities that a user was told of and may still see, newest first."""

    def __init__(self, user: Any) -> None:
        self.user = people.checked_user("user", user)
        self._visibility = Visibility(user)
        self._entries: QuerySet[StreamEntry] = StreamEntry.objects.filter(user=user.pk)

    def filter(self, name: str = "all", *, resource: Model | None = None) -> Self:
        """Narrow by a built-in or registered filter, and to one object."""
        if name not in catalog.filters:
            raise InvalidArgument("name", f"there is no filter {name!r}")
        entry, condition = catalog.filters[name], Q()
        if name in {"self", "by"}:
            mine = Q(activity__actor=self.user.pk)
            condition = mine if name == "self" else ~mine
        if entry.types:
            condition &= Q(activity__type__in=entry.types)
        if entry.apps:
            condition &= Q(activity__app__in=entry.apps)
        if resource is not None:
            stored = snapshots.stored(snapshots.checked_object("resource", resource))
            condition &= Q(activity__resource__in=stored)
        return self.where(condition)

    def count(self) -> int:
        return self._visibility.count(self._shown(), *_ABOUT)

    def list(
        self,
        limit: int = 50,
        offset: int = 0,
        *,
        since: int | None = None,
        oldest_first: bool = False,
        merge: bool = False,
    ) -> builtins.list[Event]:
        """A page. ``since`` is the id of the last activity read, in the same direction.

        ``merge`` folds similar neighbours into one event, after ``limit`` has been applied.
        """
        validation.page(limit, offset)
        entries = self._shown().order_by("activity_id" if oldest_first else "-activity_id")
        if since is not None:
            entries = entries.filter(**{"activity__gt" if oldest_first else "activity__lt": since})
        events = load_events(self._visibility.page(entries, limit, offset, "activity_id", *_ABOUT))
        return merging.merge(events) if merge else events

    def get(self, id: int) -> Event | None:
        """One activity, even of a type that is switched off: notifications link to it."""
        ids = self._visibility.page(self._entries.filter(activity=id), 1, 0, "activity_id", *_ABOUT)
        return next(iter(load_events(ids)), None)

    def hidden_types(self) -> set[str]:
        return set(self._hidden().values_list("type", flat=True)) & set(catalog.types)

    def set_hidden_types(self, names: Iterable[str]) -> None:
        """Switch off exactly these registered types."""
        names = set(names)
        if unknown := names - set(catalog.types):
            raise InvalidArgument("names", f"{min(unknown)!r} is not a registered activity type")
        with db.atomic():
            people.lock(self.user)
            self._hidden().exclude(type__in=names).delete()
            rows = [HiddenType(user_id=self.user.pk, type=name) for name in sorted(names)]
            HiddenType.objects.bulk_create(rows, ignore_conflicts=True)

    # The rest serves this package's own APIs and pages, and speaks of its models.

    @property
    def entries(self) -> QuerySet[StreamEntry]:
        return self._visibility.narrow(self._entries, *_ABOUT)

    def where(self, condition: Q) -> Self:
        narrowed = copy(self)
        narrowed._entries = self._entries.filter(condition)
        return narrowed

    def _hidden(self) -> QuerySet[HiddenType]:
        return HiddenType.objects.filter(user=self.user.pk)

    def _shown(self) -> QuerySet[StreamEntry]:
        hidden = self.hidden_types() if catalog.types else ()
        return self._entries.exclude(activity__type__in=hidden) if hidden else self._entries
