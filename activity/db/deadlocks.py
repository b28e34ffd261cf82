"""For background work, whose transactions are its own to run again."""

import time
from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

from django.db import OperationalError, connections

from activity.db import locks, writes
from activity.db.routing import primary

_PAUSES = (0.01, 0.05, 0.1, 0.2, 0.5, 1)

P = ParamSpec("P")
T = TypeVar("T")


def retried(transaction: Callable[P, T]) -> Callable[P, T]:
    """MariaDB also locks to check keys, so a transaction of several writes can deadlock."""

    @wraps(transaction)
    def run(*args: P.args, **kwargs: P.kwargs) -> T:
        for pause in _PAUSES:
            try:
                return transaction(*args, **kwargs)
            except OperationalError as error:
                if connections[primary()].in_atomic_block or not locks.is_deadlock(error):
                    raise
            time.sleep(pause)
        return transaction(*args, **kwargs)

    return run


update_rows = retried(writes.update_rows)
