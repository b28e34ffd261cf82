"""Writes that the ORM does not offer, or does not make safe from deadlocks."""

import time
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from django.core.exceptions import EmptyResultSet
from django.db import OperationalError, connections
from django.db.models import Model, QuerySet, Value
from django.db.models.constants import OnConflict
from django.db.models.lookups import Exact

from activity.db.keys import value_field
from activity.db.routing import primary
from activity.db.transactions import atomic

_LOCK_NOT_AVAILABLE = "55P03"
_PAUSES = [0.005 * 2**attempt for attempt in range(9)]  # 2.6 seconds in all

M = TypeVar("M", bound=Model)


def insert_select(
    model: type[Model], source: QuerySet[Any], *, skip_conflicts: bool = False, **columns: Any
) -> int:
    """Insert a row per row of ``source`` in one statement, and return how many went in.

    Each column is a constant, or an expression over ``source``.
    """
    connection = connections[primary()]
    fields: list[Any] = []
    selected = {}
    for name, value in columns.items():
        if value is not None:
            field = model._meta.get_field(name)
            fields.append(field)
            is_expression = hasattr(value, "resolve_expression")
            selected[f"hal_{name}"] = value if is_expression else Value(value, value_field(field))
    try:
        query = source.annotate(**selected).values(*selected).query
        select, params = query.get_compiler(connection=connection).as_sql()
    except EmptyResultSet:
        return 0
    ops, on_conflict = connection.ops, OnConflict.IGNORE if skip_conflicts else None
    names = ", ".join(ops.quote_name(field.column) for field in fields)
    with connection.cursor() as cursor:
        cursor.execute(
            f"{ops.insert_statement(on_conflict=on_conflict)} "
            f"{ops.quote_name(model._meta.db_table)} ({names}) {select} "
            f"{ops.on_conflict_suffix_sql(fields, on_conflict, [], [])}",
            params,
        )
        return int(cursor.rowcount)


def upsert(rows: Sequence[Model], *, unique: list[str], update: list[str]) -> None:
    names_conflict = connections[primary()].features.supports_update_conflicts_with_target
    type(rows[0])._default_manager.bulk_create(
        rows,
        update_conflicts=True,
        update_fields=update,
        unique_fields=unique if names_conflict else None,
    )


def change_rows(rows: QuerySet[M], change: Callable[[QuerySet[M]], int]) -> int:
    """Run an UPDATE or DELETE of ``rows`` atomically, without causing a deadlock.

    A site's transaction may lock the same rows in any order: deleting a project deletes its
    notifications object by object. So on PostgreSQL, let go of every row on meeting a locked
    one, and try again. The last attempt waits, taking the rows in id order.
    """
    if _is_one_row(rows):
        return change(rows)
    if connections[rows.db].vendor != "postgresql":
        with atomic():
            return change(rows)
    for pause in _PAUSES:
        try:
            with atomic():
                return change(_in_lock_order(rows, nowait=True))
        except OperationalError as error:
            cause = error.__cause__  # from psycopg 3 or 2
            if getattr(cause, "sqlstate", getattr(cause, "pgcode", "")) != _LOCK_NOT_AVAILABLE:
                raise
        time.sleep(pause)
    with atomic():
        return change(_in_lock_order(rows, nowait=False))


def update_rows(rows: QuerySet[M], **values: Any) -> int:
    return change_rows(rows, lambda locked: locked.update(**values))


def lock_as_referred_to(model: type[Model], ids: Sequence[int]) -> None:
    """Take now the locks that MariaDB takes on these rows when a foreign key is set to them.

    Elsewhere such a lock does not wait for an update, so its turn does not matter.
    """
    connection = connections[primary()]
    if ids and connection.vendor == "mysql":
        table, keys = connection.ops.quote_name(model._meta.db_table), ", ".join(["%s"] * len(ids))
        with connection.cursor() as cursor:
            cursor.execute(f"SELECT id FROM {table} WHERE id IN ({keys}) LOCK IN SHARE MODE", ids)


def drop_table(name: str) -> None:
    """Without CASCADE, so that a table which refers to this one stops it."""
    connection = connections[primary()]
    with connection.cursor() as cursor:
        cursor.execute(f"DROP TABLE {connection.ops.quote_name(name)}")


def _is_one_row(rows: QuerySet[M]) -> bool:
    where = rows.query.where
    terms = where.children if where.connector == "AND" and not where.negated else ()
    return any(isinstance(t, Exact) and t.lhs == rows.model._meta.pk.cached_col for t in terms)


def _in_lock_order(rows: QuerySet[M], *, nowait: bool) -> QuerySet[M]:
    locked = rows.order_by("pk").select_for_update(of=("self",), nowait=nowait).values("pk")
    return rows.model._default_manager.filter(pk__in=locked)
