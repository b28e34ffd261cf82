"""For background work, whose transactions are its own to run again."""

import time
from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

from django.db import OperationalError, connections

from activity.db import writes
from activity.db.routing import primary

_PAUSES = (0.01, 0.05, 0.1, 0.2, 0.5, 1)
_MARIADB_DEADLOCK = 1213

P = ParamSpec("P")
T = TypeVar("T")


def retried(transaction: Callable[P, T]) -> Callable[P, T]:
    """MariaDB locks index entries in the order of its plan, so any two writers can deadlock."""

    @wraps(transaction)
    def run(*args: P.args, **kwargs: P.kwargs) -> T:
        for pause in _PAUSES:
            try:
                return transaction(*args, **kwargs)
            except OperationalError as error:
                if connections[primary()].in_atomic_block or not _is_deadlock(error):
                    raise
            time.sleep(pause)
        return transaction(*args, **kwargs)

    return run


def _is_deadlock(error: BaseException | None) -> bool:
    # Down the chain: a deadlock also drops the savepoints, and that error is raised last.
    return error is not None and (
        error.args[:1] == (_MARIADB_DEADLOCK,) or _is_deadlock(error.__context__)
    )


update_rows = retried(writes.update_rows)
