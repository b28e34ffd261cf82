"""Some of one user's notifications. Every API and page reads through here, as ``Inbox`` does."""

from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import dataclass, replace
from typing import Any, Self

from django.db import connections
from django.db.models import Count, Q, QuerySet

from activity import db, people, validation
from activity.db import hidden_resources, paging
from activity.db.compiled import Placeholder, Sql, compiled_once
from activity.models import Resource
from activity.resources.snapshots import Target
from activity.visibility.rows import Visibility
from notifications.inbox.items import Item, load_items
from notifications.models import Folder, Notification, State

FOLDERS: dict[str, tuple[Folder, ...]] = {
    "inbox": (Folder.INBOX,),
    "archived": (Folder.ARCHIVED,),
    "snoozed": (Folder.SNOOZED,),
    "all": (Folder.INBOX, Folder.ARCHIVED, Folder.SNOOZED),
    "devices": (Folder.DEVICE,),
}
UNREAD = Q(state__lt=State.READ)
UNSEEN = Q(state=State.NEW)

_RESOURCE_COLUMNS = ("resource", "project")
_RECIPIENT: Any = Notification._meta.get_field("recipient")

Rows = QuerySet[Notification]


class Selection:
    """What the user may see now of these folders. Narrowing returns a new Selection."""

    def __init__(self, user: Any, folders: Sequence[Folder] = FOLDERS["inbox"]) -> None:
        self.user = people.checked_user("user", user)
        self._criteria = _Criteria(tuple(folders))
        self._visibility = Visibility(user)
        self._is_checked = not self._visibility
        self._count: int | None = None  # known from checking

    def where(self, *conditions: Q) -> Self:
        return self._with(conditions=(*self._criteria.conditions, *filter(None, conditions)))

    def uncached(self) -> Self:
        """For SQL that no later request will repeat, such as that with a search's many ids."""
        return self._with(is_cached=False)

    def through(self, step: Callable[[Rows], Rows]) -> Self:
        """``step`` narrows any user's rows alike, and runs only when their SQL is compiled."""
        return self._with(steps=(*self._criteria.steps, step))

    def only(self, id: int) -> Self:
        return self.where(Q(pk=id))

    def up_to(self, id: int | None) -> Self:
        """Leaves out whatever arrived after that notification."""
        return self if id is None else self.where(Q(pk__lte=id))

    def checked(self) -> Self:
        """Applies the visibility rules now, once for all the reads of one request."""
        if self._is_checked:
            return self
        verdict = self._visibility.check(self._sql(None), _RESOURCE_COLUMNS)
        checked = self.where(verdict.condition)
        checked._is_checked, checked._count = True, verdict.count
        return checked

    @property
    def rows(self) -> Rows:
        return self.checked()._criteria.rows(self.user.pk)

    def count(self) -> int:
        checked = self.checked()
        if checked._count is not None:
            return checked._count
        return paging.count_rows(rows) if (rows := checked._sql(None)) else 0

    def page(self, limit: int, offset: int = 0, order: Sequence[Any] = ("-pk",)) -> list[Item]:
        validation.page(limit, offset)
        if not self._is_checked:
            rows = self._criteria.rows(self.user.pk).order_by(*order)
            return load_items(self._visibility.page(rows, limit, offset, "pk", *_RESOURCE_COLUMNS))
        ids = self._sql(tuple(order)) if limit else None
        return load_items(paging.page_of_ids(ids, limit, offset)) if ids else []

    def count_by_reason(self) -> dict[str, int]:
        return dict(sorted(self.rows.values_list("reason").annotate(count=Count("*"))))

    def count_by_project(self) -> list[tuple[Target | None, int]]:
        """By title, with the notifications that have no project last."""
        counts = dict(self.rows.values_list("project").annotate(count=Count("*")))
        ids = db.in_list(Resource._meta.pk, counts.keys() - {None})
        projects = Target.load(Resource.objects.filter(pk__in=ids).order_by("title", "pk"))
        groups: list[tuple[Target | None, int]] = [(p, counts[p.id]) for p in projects]
        return [*groups, (None, counts[None])] if None in counts else groups

    def _with(self, **changes: Any) -> Self:
        narrowed = copy(self)
        narrowed._criteria, narrowed._count = replace(self._criteria, **changes), None
        return narrowed

    def _sql(self, order: tuple[Any, ...] | None) -> Sql | None:
        sql = (_cached if self._criteria.is_cached else _compiled)(self._criteria, order)
        connection = connections[db.primary()]
        return sql and sql.filled(_RECIPIENT.get_db_prep_value(self.user.pk, connection))


@dataclass(frozen=True, slots=True)
class _Criteria:
    """Names no user, so that all users who mean the same share the compiled SQL."""

    folders: tuple[Folder, ...]
    conditions: tuple[Q, ...] = ()
    steps: tuple[Callable[[Rows], Rows], ...] = ()
    is_cached: bool = True

    def rows(self, user_id: Any) -> Rows:
        rows: Rows = Notification.objects.filter(
            *self.conditions, recipient=user_id, folder__in=self.folders
        )
        for step in self.steps:
            rows = step(rows)
        return rows


def _compiled(criteria: _Criteria, order: tuple[Any, ...] | None) -> Sql | None:
    """The ids in that order; with no order, each row's resource and project."""
    rows = criteria.rows(Placeholder())
    if order is None:
        return hidden_resources.resource_columns(rows, _RESOURCE_COLUMNS)
    return Sql.unless_empty(rows.order_by(*order).values_list("pk"))


_cached = compiled_once(_compiled)
