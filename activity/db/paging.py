"""Counts and pages of a query that is already compiled."""

from typing import Any

from django.db import connections

from activity.db.compiled import Sql
from activity.db.routing import primary


def count_rows(rows: Sql) -> int:
    [(count,)] = Sql.compose("SELECT COUNT(*) FROM ({rows}) hal_rows", rows=rows).fetch()
    return int(count)


def page_of_rows(ordered: Sql, limit: int, offset: int) -> list[Any]:
    window = Sql(connections[primary()].ops.limit_offset_sql(offset, offset + limit))
    return Sql.join(" ", [ordered, window]).fetch()
