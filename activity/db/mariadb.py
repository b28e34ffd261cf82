"""Bulk changes on MariaDB, where a plain UPDATE or DELETE locks whatever its plan reads.

So the ids are read first, with no lock, and every statement that locks goes by primary key.
"""

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from typing import Any

from django.db import connections
from django.db.models import Model, QuerySet

from activity.db import locks
from activity.db.lists import in_ids, written_out
from activity.db.routing import primary

_CHUNK = 999  # from 1,000 on, MariaDB turns a list into a join
_TURN = "CONCAT('hal:', MD5(DATABASE()))"  # the name of a lock, which is the whole server's


def is_in_use() -> bool:
    """Only at Django's own isolation level is a plain read current, and a lock let go of."""
    connection: Any = connections[primary()]
    return bool(
        connection.vendor == "mysql"
        and connection.mysql_is_mariadb
        and connection.features.has_select_for_update_skip_locked
        and connection.isolation_level == "read committed"
    )


class LockedRows:
    """Rows that this transaction holds. It changes like a queryset."""

    def __init__(self, model: type[Model], ids: Collection[int]) -> None:
        self._model = model
        self._ids = ids

    def update(self, **values: Any) -> int:
        return self._each(lambda rows: rows.update(**values))

    def delete(self) -> tuple[int, dict[str, int]]:
        label = self._model._meta.label
        count = self._each(lambda rows: rows.delete()[1].get(label, 0))
        return count, {label: count}

    def _each(self, change: Callable[[QuerySet[Any]], int]) -> int:
        rows = self._model._default_manager
        with by_primary_key(self._model):
            return sum(change(rows.filter(pk__in=in_ids(ids))) for ids in _chunks(self._ids))


def lock(rows: QuerySet[Any]) -> LockedRows:
    """In id order. A transaction of our own lets go by starting again."""
    if not (ids := _ids(rows)):
        return LockedRows(rows.model, ())
    return _still_matching(rows, _select(rows.model, ids, "FOR UPDATE"))


def lock_all_or_none(rows: QuerySet[Any]) -> LockedRows:
    """In the caller's transaction. Not even a savepoint lets go of a lock there.

    So first see that every row is free, and only then take them, in one turn.
    """

    def attempt(may_wait: bool) -> LockedRows:
        if may_wait:
            return lock(rows)
        if not (ids := _ids(rows)):
            return LockedRows(rows.model, ())
        with _turn() as is_ours:
            held = _take(rows.model, ids) if is_ours else _select(rows.model, ids, "FOR UPDATE")
            return _still_matching(rows, held)

    return locks.patiently(attempt)


@contextmanager
def by_primary_key(model: type[Model]) -> Iterator[None]:
    """Hints the ORM's statements. MariaDB would scan a small table, and wait for any row in it."""
    table = _table(model)
    hinted = f"{table} FORCE INDEX (PRIMARY)"
    # Despite the hint, a DELETE scans unless it names more columns than any index holds.
    row = f"({', '.join(f'{table}.`{field.column}`' for field in model._meta.concrete_fields)})"
    beginnings = {
        f"UPDATE {table} SET ": f"UPDATE {hinted} SET ",
        f"DELETE FROM {table} WHERE ": f"DELETE {table} FROM {hinted} WHERE {row} <=> {row} AND ",
    }

    def hint(execute: Any, sql: str, *arguments: Any) -> Any:
        for plain, replacement in beginnings.items():
            # Not only at the start: another wrapper may have put something there.
            sql = sql.replace(plain, replacement, 1)
        return execute(sql, *arguments)

    with connections[primary()].execute_wrapper(hint):
        yield


@contextmanager
def _turn() -> Iterator[bool]:
    """Keeps other bulk changes from locking a row between our look and our taking it.

    There are no turns on a server where a refused lock would undo the whole transaction.
    """
    with connections[primary()].cursor() as cursor:
        cursor.execute(f"SELECT IF(@@innodb_rollback_on_timeout, 0, GET_LOCK({_TURN}, 2))")
        is_ours = bool(cursor.fetchone()[0])
        try:
            yield is_ours
        finally:
            if is_ours:
                cursor.execute(f"DO RELEASE_LOCK({_TURN})")


def _take(model: type[Model], ids: set[int]) -> set[int]:
    """During our turn. Raises, with none of them held, if one is locked."""
    if len(ids) == 1:
        return _select(model, ids, "FOR UPDATE NOWAIT")
    # A row that fails the condition is unlocked again at once.
    _select(model, ids, "FOR UPDATE NOWAIT", condition="RAND() < 0")
    # Whoever has locked one since then takes no turns, and is soon done. If we gave up our turn
    # with some of the rows held, the next in line might take the others and then need ours.
    return _select(model, ids, "FOR UPDATE WAIT 1")


def _still_matching(rows: QuerySet[Any], held: set[int]) -> LockedRows:
    """Another transaction may have changed a row before we held it, or replaced it."""
    ids = _ids(rows)
    # A snooze ends as a new row. One that is locked already belongs to a later change.
    if newer := _select(rows.model, ids - held, "FOR UPDATE SKIP LOCKED"):
        held, ids = held | newer, _ids(rows)
    return LockedRows(rows.model, ids & held)


def _ids(rows: QuerySet[Any]) -> set[int]:
    return set(rows.order_by().values_list("pk", flat=True))


def _select(
    model: type[Model], ids: Collection[int], locking: str, condition: str = "TRUE"
) -> set[int]:
    """The ids that a locking read finds, going up."""
    found: set[int] = set()
    with connections[primary()].cursor() as cursor:
        for chunk in _chunks(ids):
            cursor.execute(
                f"SELECT id FROM {_table(model)} FORCE INDEX (PRIMARY) "
                f"WHERE id IN ({written_out(chunk)}) AND {condition} ORDER BY id {locking}"
            )
            found.update(pk for (pk,) in cursor.fetchall())
    return found


def _chunks(ids: Collection[int]) -> Iterator[list[int]]:
    ordered = sorted(ids)
    return (ordered[start : start + _CHUNK] for start in range(0, len(ordered), _CHUNK))


def _table(model: type[Model]) -> str:
    return connections[primary()].ops.quote_name(model._meta.db_table)
