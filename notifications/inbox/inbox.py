"""One user's notifications. Every API and page reads and changes them through here."""

from __future__ import annotations

import builtins
from collections.abc import Iterable, Sequence
from copy import copy
from dataclasses import replace
from datetime import datetime
from typing import Any, Literal, Self

from django.db.models import Count, Model, Q, QuerySet

from activity import db, people, validation
from activity.models import Resource
from activity.resources import snapshots
from activity.resources.snapshots import Target
from activity.validation import InvalidArgument
from activity.visibility.rows import Visibility
from notifications.inbox import folding, states
from notifications.inbox.items import Item, load_items
from notifications.inbox.selection import ABOUT, Selection
from notifications.models import Device, Folder, Notification, State
from notifications.vocabulary import reasons

FOLDERS: dict[str, tuple[Folder, ...]] = {
    "inbox": (Folder.INBOX,),
    "archived": (Folder.ARCHIVED,),
    "snoozed": (Folder.SNOOZED,),
    "all": (Folder.INBOX, Folder.ARCHIVED, Folder.SNOOZED),
    "devices": (Folder.DEVICE,),
}
UNREAD = Q(state__lt=State.READ)
UNSEEN = Q(state=State.NEW)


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
        self.user = people.checked_user("user", user)
        self._selection = Selection(FOLDERS[folder])
        self._visibility = Visibility(user)
        self._is_checked = not self._visibility
        self._count: int | None = None  # known from checking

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
        for role, obj in {"resource": resource, "project": project}.items():
            if obj is not None:
                stored = snapshots.stored(snapshots.checked_object(role, obj))
                conditions.append(Q(**{f"{role}__in": stored}))
        exact = {"reason": reason, "device": device, "pk__lte": up_to}
        conditions += [Q(**{name: value}) for name, value in exact.items() if value is not None]
        return self.where(*conditions)

    def count(self) -> int:
        inbox = self.checked()
        return inbox._selection.count(self.user.pk) if inbox._count is None else inbox._count

    def list(self, limit: int = 20, offset: int = 0) -> builtins.list[Item]:
        return self.page(limit, offset, ["-pk"])

    def threads(
        self, limit: int = 20, *, before: int | None = None
    ) -> builtins.list[folding.Thread]:
        """One entry per object. ``before`` is ``latest.id`` of the previous page's last."""
        validation.page(limit, 0)
        return folding.threads(self.rows, limit, before)

    def get(self, id: int) -> Item | None:
        return next(iter(self.where(Q(pk=id)).list(1)), None)

    def mark_read(self, *, device: Device | None = None) -> int:
        return states.mark_read(self.rows, self.user.pk, device_id=device.pk if device else None)

    def mark_unread(self) -> int:
        return states.mark_unread(self.rows, self.user.pk)

    def mark_seen(self) -> int:
        """Clear the badge, and leave the notifications unread."""
        return states.mark_seen(self.rows, self.user.pk)

    def archive(self) -> int:
        return states.archive(self.rows, self.user.pk)

    def unarchive(self) -> int:
        return states.unarchive(self.rows, self.user.pk)

    def snooze(self, until: datetime) -> int:
        return states.snooze(self.rows, until, self.user.pk)

    def unsnooze(self) -> int:
        return states.unsnooze(self.rows, self.user.pk)

    def delete(self) -> int:
        return states.delete(self.rows, self.user.pk)

    # The rest serves this package's own APIs and pages, and speaks of its models.

    @property
    def rows(self) -> QuerySet[Notification]:
        return self.checked()._selection.rows(self.user.pk)

    def checked(self) -> Self:
        """Applies the visibility rules now, once for all the reads of one request."""
        if self._is_checked:
            return self
        verdict = self._visibility.check(self._selection.about(self.user.pk), ABOUT)
        checked = self.where(verdict.condition)
        checked._is_checked, checked._count = True, verdict.count
        return checked

    def where(self, *conditions: Q) -> Self:
        narrowed = copy(self)
        narrowed._selection, narrowed._count = self._selection.where(*conditions), None
        return narrowed

    def in_folders(self, *folders: Folder) -> Self:
        moved = self.where()
        moved._selection = replace(self._selection, folders=folders)
        moved._is_checked = not self._visibility
        return moved

    def page(self, limit: int, offset: int, order: Sequence[Any]) -> builtins.list[Item]:
        validation.page(limit, offset)
        if self._is_checked:
            return load_items(self._selection.ids(self.user.pk, limit, offset, tuple(order)))
        rows = self._selection.rows(self.user.pk).order_by(*order)
        return load_items(self._visibility.page(rows, limit, offset, "pk", *ABOUT))

    def count_by_reason(self) -> dict[str, int]:
        return dict(sorted(self.rows.values_list("reason").annotate(count=Count("*"))))

    def count_by_project(self) -> builtins.list[tuple[Target | None, int]]:
        """By title, with the notifications that have no project last."""
        counts = dict(self.rows.values_list("project").annotate(count=Count("*")))
        projects = Resource.objects.filter(
            pk__in=db.in_list(Resource._meta.pk, counts.keys() - {None})
        )
        groups: builtins.list[tuple[Target | None, int]] = [
            (project, counts[project.id])
            for project in Target.load(projects.order_by("title", "pk"))
        ]
        return [*groups, (None, counts[None])] if None in counts else groups


def _checked_ids(ids: object) -> list[int]:
    found = [*ids] if isinstance(ids, Iterable) else None
    if found is None or not all(type(pk) is int and abs(pk) <= validation.MAX_ID for pk in found):
        raise InvalidArgument("ids", "expected an iterable of 64-bit integers")
    return found
