"""The public way to read and change one user's notifications."""

from __future__ import annotations

import builtins
from collections.abc import Iterable
from copy import copy
from datetime import datetime
from functools import reduce
from typing import Any, Literal, Self

from django.db.models import Model, Q, QuerySet

from activity import db, validation
from activity.models import Resource
from activity.resources import snapshots
from activity.validation import InvalidArgument
from notifications.inbox import folding, states
from notifications.inbox.items import Item
from notifications.inbox.selection import FOLDERS, UNREAD, UNSEEN, Selection
from notifications.models import Device, Notification
from notifications.vocabulary import reasons


class Inbox:
    """The notifications that a user may see now, newest first.

    ``filter`` returns a narrower Inbox. A change applies to all of it, and returns how many
    notifications it changed.
    """

    def __init__(
        self,
        user: Any,
        folder: Literal["inbox", "archived", "snoozed", "all", "devices"] = "inbox",
    ) -> None:
        if folder not in FOLDERS:
            raise InvalidArgument("folder", f"must be one of {', '.join(FOLDERS)}")
        self.user = user
        self._narrowed = Selection(user, FOLDERS[folder])
        self._projects: tuple[QuerySet[Resource], ...] = ()

    @property
    def _selection(self) -> Selection:
        """Whether the user may know of a project is asked anew for each read."""
        return reduce(Selection.in_projects, self._projects, self._narrowed)

    def filter(
        self,
        *,
        ids: Iterable[int] | None = None,
        unread: bool | None = None,
        seen: bool | None = None,
        reason: str | None = None,
        resource: Model | None = None,
        project: Model | None = None,
        device: Device | None = None,
        up_to: int | None = None,
    ) -> Self:
        """``up_to`` is an id: it leaves out whatever arrived after that notification."""
        conditions = []
        if ids is not None:
            conditions.append(Q(pk__in=db.in_list(Notification._meta.pk, _checked_ids(ids))))
        if reason is not None:
            reasons.checked("reason", reason)
        if unread is not None:
            conditions.append(UNREAD if unread else ~UNREAD)
        if seen is not None:
            conditions.append(~UNSEEN if seen else UNSEEN)
        if resource is not None:
            stored = snapshots.stored(snapshots.checked_object("resource", resource))
            conditions.append(Q(resource__in=stored))
        exact = {"reason": reason, "device": device}
        conditions += [Q(**{name: value}) for name, value in exact.items() if value is not None]
        narrowed = copy(self)
        narrowed._narrowed = self._narrowed.where(*conditions).up_to(up_to)
        if project is not None:
            narrowed._projects += (snapshots.stored(snapshots.checked_object("project", project)),)
        return narrowed

    def count(self) -> int:
        return self._selection.count()

    def list(self, limit: int = 20, offset: int = 0) -> builtins.list[Item]:
        return self._selection.page(limit, offset)

    def threads(
        self, limit: int = 20, *, before: int | None = None
    ) -> builtins.list[folding.Thread]:
        """One entry per object. ``before`` is ``latest.id`` of the previous page's last."""
        validation.page(limit, 0)
        return self._selection.threads(limit, before)

    def get(self, id: int) -> Item | None:
        return next(iter(self._selection.only(id).page(1)), None)

    def mark_read(self, *, device: Device | None = None) -> int:
        return states.mark_read(
            self._selection.rows, self.user.pk, device_id=device.pk if device else None
        )

    def mark_unread(self) -> int:
        return states.mark_unread(self._selection.rows, self.user.pk)

    def mark_seen(self) -> int:
        """Clear the badge, and leave the notifications unread."""
        return states.mark_seen(self._selection.rows, self.user.pk)

    def archive(self) -> int:
        return states.archive(self._selection.rows, self.user.pk)

    def unarchive(self) -> int:
        return states.unarchive(self._selection.rows, self.user.pk)

    def snooze(self, until: datetime) -> int:
        return states.snooze(self._selection.rows, until, self.user.pk)

    def unsnooze(self) -> int:
        return states.unsnooze(self._selection.rows, self.user.pk)

    def delete(self) -> int:
        return states.delete(self._selection.rows, self.user.pk)


def _checked_ids(ids: object) -> list[int]:
    found = [*ids] if isinstance(ids, Iterable) else None
    if found is None or not all(type(pk) is int and abs(pk) <= validation.MAX_ID for pk in found):
        raise InvalidArgument("ids", "expected an iterable of 64-bit integers")
    return found
