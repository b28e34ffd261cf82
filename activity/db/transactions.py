from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from django.db import connections, transaction

from activity.db.routing import primary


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
    # Django logs a failure under the callback's __qualname__, which a partial lacks.
    transaction.on_commit(lambda: callback(), using=primary(), robust=True)
