"""A deadlock needs two that wait while they hold a lock. These make sure that we are not one.

A site's transaction may lock rows in any order: deleting a project deletes its notifications
object by object. So no order of ours is safe, and we wait only while we hold nothing.
"""

import random
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from django.db import OperationalError, connections

from activity.db.routing import primary
from activity.db.transactions import atomic

_PATIENCE = 2.6  # seconds
_LONGEST_PAUSE = 0.2
_BUSY = ("55P03", 1205)  # PostgreSQL's code, and MariaDB's
_MARIADB_DEADLOCK = 1213

T = TypeVar("T")


def patiently(attempt: Callable[[bool], T]) -> T:
    """Repeat ``attempt(False)`` while it meets a locked row. In the end, it may wait: ``True``."""
    end, pause = time.monotonic() + _PATIENCE, 0.005
    while time.monotonic() < end:
        try:
            return attempt(False)
        except OperationalError as error:
            if _code(error) not in _BUSY:
                raise
        time.sleep(random.uniform(pause / 2, pause))  # or two would meet again and again
        pause = min(pause * 2, _LONGEST_PAUSE)
    return attempt(True)


def giving_way(work: Callable[[], T]) -> T:
    """Run ``work`` as a transaction that starts again whenever it meets a locked row.

    Inside the caller's transaction, whose locks it cannot let go of, it simply runs.
    """

    def attempt(may_wait: bool) -> T:
        with atomic():
            if may_wait:
                return work()
            with _never_waiting():
                return work()

    return attempt(True) if connections[primary()].in_atomic_block else patiently(attempt)


def is_deadlock(error: BaseException | None) -> bool:
    # Down the chain: a deadlock also drops the savepoints, and that error is raised last.
    return error is not None and (
        error.args[:1] == (_MARIADB_DEADLOCK,) or is_deadlock(error.__context__)
    )


@contextmanager
def _never_waiting() -> Iterator[None]:
    connection: Any = connections[primary()]
    if getattr(connection, "mysql_is_mariadb", False):
        with connection.execute_wrapper(_with_no_timeout):
            yield
        return
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("SET LOCAL lock_timeout = 20")  # ms, far below deadlock_timeout
    yield


def _with_no_timeout(execute: Any, sql: str, *arguments: Any) -> Any:
    # SKIP LOCKED never waits anyway, and with this setting it makes the commit fail.
    if sql.startswith(("SELECT", "UPDATE", "DELETE")) and not sql.endswith("SKIP LOCKED"):
        sql = f"SET STATEMENT innodb_lock_wait_timeout = 0 FOR {sql}"
    return execute(sql, *arguments)


def _code(error: OperationalError) -> object:
    cause = error.__cause__  # from psycopg 3 or 2, or mysqlclient
    state = getattr(cause, "sqlstate", None) or getattr(cause, "pgcode", None)
    return state if isinstance(state, str) else next(iter(error.args), None)
