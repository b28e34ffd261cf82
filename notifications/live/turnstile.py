"""Lets streams connect a few at a time, so that the site's own requests get past a storm of them.

The site's middleware takes a database connection before any view runs, so the wait comes before
that too. Under ASGI, Django sends both signals on the request's own thread.
"""

import threading
import weakref
from typing import Any

from django.core.signals import request_finished, request_started
from django.dispatch import receiver

PATH = "api/v3/notifications/events"
AT_ONCE = 3
PATIENCE = 60  # seconds; then it goes ahead like any other request

_PATH_ENDS = (f"/{PATH}", f"/{PATH}/")
_turns = threading.Semaphore(AT_ONCE)
_mine = threading.local()


class _Turn:
    def __init__(self) -> None:
        # Also when the thread ends, as it does with no signal if the server cancels the request.
        self.give_back = weakref.finalize(self, _turns.release)


@receiver(request_started)
def _wait_for_turn(scope: Any = None, **kwargs: Any) -> None:
    if not scope or not scope.get("path", "").endswith(_PATH_ENDS):
        return
    # Requests that share a thread, as in tests, must not wait for each other.
    if not hasattr(_mine, "turn") and _turns.acquire(timeout=PATIENCE):
        _mine.turn = _Turn()


@receiver(request_finished)
def leave(**kwargs: Any) -> None:
    if turn := vars(_mine).pop("turn", None):
        turn.give_back()
