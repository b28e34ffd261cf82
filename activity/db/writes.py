"""The few things that the ORM does not offer, written once for every database."""

import json
import time
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

from django.apps import apps
from django.core.exceptions import EmptyResultSet
from django.db import OperationalError, connections, models, router, transaction
from django.db.models import Field, Model, QuerySet, Value
from django.db.models.constants import OnConflict
from django.db.models.expressions import RawSQL
from django.db.models.lookups import Exact

APP_LABELS = ("hal_activity", "hal_notifications")

_LOCK_NOT_AVAILABLE = "55P03"
_PAUSES = [0.005 * 2**attempt for attempt in range(9)]  # 2.6 seconds in all

M = TypeVar("M", bound=Model)


def primary() -> str:
    """The alias that we write to, and read from: a lagging replica would show stale badges."""
    return router.db_for_write(apps.get_model("hal_activity", "Resource"))


def all_of(model: type[M]) -> QuerySet[M]:
    """Every row of one of the site's models. One that we never join may live in any database."""
    return model._base_manager.using(router.db_for_write(model))


@contextmanager
def atomic() -> Iterator[None]:
    """A transaction, or a savepoint in the caller's, that is going to write."""
    with transaction.atomic(using=primary()):
        queue_to_write()
        yield


def queue_to_write() -> None:
    """On SQLite, a transaction that has only read fails at once if another is writing.

    One that starts with a write waits its turn, so start with a write that changes nothing.
    """
    connection: Any = connections[primary()]
    if connection.vendor == "sqlite" and connection.transaction_mode in {None, "DEFERRED"}:
        with connection.cursor() as cursor:
            cursor.execute("DELETE FROM hal_activity_hiddentype WHERE 0")


def after_commit(callback: Callable[[], object]) -> None:
    transaction.on_commit(callback, using=primary(), robust=True)


class PrimaryManager(models.Manager[M]):
    def get_queryset(self) -> QuerySet[M]:
        return QuerySet(self.model, using=self._db or primary())


def value_field(field: Any) -> "Field[Any, Any]":
    """The field that holds a key's value, behind any parent links."""
    while field.is_relation:
        field = field.target_field
    return field  # type: ignore[no-any-return]


def many(field: Any, values: Collection[Any]) -> Any:
    """The right side of an ``__in`` lookup, of any length. SQLite caps a query's variables."""
    connection = connections[primary()]
    if connection.vendor != "sqlite" or len(values) < 500:
        return values
    prepared = [field.get_db_prep_value(value, connection) for value in values]
    return RawSQL("SELECT value FROM json_each(%s)", [json.dumps(prepared)])


def in_any_collation(column: str) -> str:
    """One of our text columns, to compare with a site's. MariaDB refuses to mix two collations."""
    if connections[primary()].vendor != "mysql":
        return column
    return f"CONVERT({column} USING utf8mb4) COLLATE utf8mb4_bin"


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


def _is_one_row(rows: QuerySet[M]) -> bool:
    where = rows.query.where
    terms = where.children if where.connector == "AND" and not where.negated else ()
    return any(isinstance(t, Exact) and t.lhs == rows.model._meta.pk.cached_col for t in terms)


def _in_lock_order(rows: QuerySet[M], *, nowait: bool) -> QuerySet[M]:
    locked = rows.order_by("pk").select_for_update(of=("self",), nowait=nowait).values("pk")
    return rows.model._default_manager.filter(pk__in=locked)
