"""Lets streams connect a few at a time, so that the site's own requests get past a storm of them.

The site's middleware takes a database connection before any view runs, so the wait comes before
that too. Under ASGI, Django sends both signals on the request's own thread.
"""

import threading
import time
import weakref
from typing import Any

from django.core.signals import request_finished, request_started
from django.dispatch import receiver

PATH = "api/v3/notifications/events"
AT_ONCE = 3
PATIENCE = 30  # seconds in which nobody got a turn; then it goes ahead like any other request

_PATH_ENDS = (f"/{PATH}", f"/{PATH}/")
_turns = threading.Semaphore(AT_ONCE)
_mine = threading.local()


class _Turn:
    last_taken = 0.0

    def __init__(self) -> None:
        _Turn.last_taken = time.monotonic()
        # Also when the thread ends, as it does with no signal if the server cancels the request.
        self.give_back = weakref.finalize(self, _turns.release)


@receiver(request_started)
def _wait_for_turn(scope: Any = None, **kwargs: Any) -> None:
    if not scope or not scope.get("path", "").endswith(_PATH_ENDS):
        return
    if hasattr(_mine, "turn"):  # requests that share a thread, as in tests, share a turn
        return
    while not _turns.acquire(timeout=PATIENCE):
        if time.monotonic() > _Turn.last_taken + PATIENCE:
            return
    _mine.turn = _Turn()


@receiver(request_finished)
def leave(**kwargs: Any) -> None:
    if turn := vars(_mine).pop("turn", None):
        turn.give_back()
