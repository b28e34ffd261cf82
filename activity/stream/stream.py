"""The public way to read one user's stream."""

from __future__ import annotations

import builtins
from collections.abc import Iterable
from copy import copy
from typing import Any, Self

from django.db.models import Model, Q

from activity import db, people
from activity.models import HiddenType
from activity.resources import snapshots
from activity.stream import catalog, merging
from activity.stream.events import Event
from activity.stream.selection import EventSelection
from activity.validation import InvalidArgument


class Stream:
    """The activities that a user was told of and may still see, newest first."""

    def __init__(self, user: Any) -> None:
        self.user = user
        self._selection = EventSelection(user)

    def filter(self, name: str = "all", *, resource: Model | None = None) -> Self:
        """Narrow by a built-in or registered filter, and to one object."""
        narrowed = copy(self)
        narrowed._selection = self._selection.in_filter(name)
        if resource is not None:
            stored = snapshots.stored(snapshots.checked_object("resource", resource))
            narrowed._selection = narrowed._selection.where(Q(activity__resource__in=stored))
        return narrowed

    def count(self) -> int:
        return self._selection.count()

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
        events = self._selection.page(limit, offset, since=since, oldest_first=oldest_first)
        return merging.merge(events) if merge else events

    def get(self, id: int) -> Event | None:
        """One activity, even of a type that is switched off: notifications link to it."""
        return self._selection.get(id)

    def hidden_types(self) -> set[str]:
        return self._selection.hidden_types()

    def set_hidden_types(self, names: Iterable[str]) -> None:
        """Switch off exactly these registered types."""
        names = set(names)
        if unknown := names - set(catalog.types):
            raise InvalidArgument("names", f"{min(unknown)!r} is not a registered activity type")
        with db.atomic():
            people.lock(self.user)
            HiddenType.objects.filter(user=self.user.pk).exclude(type__in=names).delete()
            rows = [HiddenType(user_id=self.user.pk, type=name) for name in sorted(names)]
            HiddenType.objects.bulk_create(rows, ignore_conflicts=True)
