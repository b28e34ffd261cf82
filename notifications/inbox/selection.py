"""Which of a user's notifications are meant. Users who mean the same share the SQL."""

from dataclasses import dataclass
from typing import Any

from django.db import connections
from django.db.models import Q, QuerySet

from activity import db
from activity.db import hidden_resources, paging
from activity.db.compiled import Placeholder, Sql, compiled_once
from notifications.models import Folder, Notification

ABOUT = ("resource", "project")

_RECIPIENT: Any = Notification._meta.get_field("recipient")


@dataclass(frozen=True, slots=True)
class Selection:
    folders: tuple[Folder, ...]
    conditions: tuple[Q, ...] = ()

    def where(self, *conditions: Q) -> "Selection":
        return Selection(self.folders, (*self.conditions, *filter(None, conditions)))

    def rows(self, user_id: Any) -> QuerySet[Notification]:
        return Notification.objects.filter(
            *self.conditions, recipient=user_id, folder__in=self.folders
        )

    def about(self, user_id: Any) -> Sql | None:
        return self._sql(user_id, None)

    def count(self, user_id: Any) -> int:
        if (rows := self.about(user_id)) is None:
            return 0
        return paging.count_rows(rows)

    def ids(self, user_id: Any, limit: int, offset: int, order: tuple[Any, ...]) -> list[int]:
        if not limit or (rows := self._sql(user_id, order)) is None:
            return []
        return paging.page_of_ids(rows, limit, offset)

    def _sql(self, user_id: Any, order: tuple[Any, ...] | None) -> Sql | None:
        sql = _compiled(self, order)
        return sql and sql.filled(_RECIPIENT.get_db_prep_value(user_id, connections[db.primary()]))


@compiled_once
def _compiled(selection: Selection, order: tuple[Any, ...] | None) -> Sql | None:
    """The ids in that order; with no order, what the rows are about."""
    rows = selection.rows(Placeholder())
    if order is None:
        return hidden_resources.resource_columns(rows, ABOUT)
    return Sql.unless_empty(rows.order_by(*order).values_list("pk"))
