"""Runs work that may hang on a silent server, which no driver's timeouts fully prevent."""

import os
import socket
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from django.db import connections


class _Abandoned(BaseException):
    """Unwinds work that has woken up after it was given up."""


class _Watched(threading.Thread):
    def __init__(self, work: Callable[[], object]) -> None:
        super().__init__(name="hal-listener", daemon=True)
        self.work = work
        self.progressed = time.monotonic()
        self.is_abandoned = False
        self.error: Exception | None = None
        self.djangos: list[Any] = []
        self.drivers: list[Any] = []

    def run(self) -> None:
        try:
            self.djangos = list(connections.all())
            self.work()
        except _Abandoned:
            pass
        except Exception as error:
            self.error = error
        finally:
            with suppress(Exception):
                connections.close_all()

    def abandon(self) -> None:
        """Shutting its sockets fails the stuck call, which frees the thread and the pool's slot."""
        self.is_abandoned = True
        for connection in (*self.drivers, *(django.connection for django in self.djangos)):
            # It may be closed, or have no socket.
            with suppress(Exception), socket.socket(fileno=os.dup(connection.fileno())) as link:
                link.shutdown(socket.SHUT_RDWR)


def run(work: Callable[[], object], patience: float) -> None:
    """In a new thread. Raises what it raises, or TimeoutError after so long without progress."""
    thread = _Watched(work)
    thread.start()
    while thread.is_alive():
        if (left := thread.progressed + patience - time.monotonic()) <= 0:
            thread.abandon()
            raise TimeoutError(f"no answer in {patience:g} seconds")
        thread.join(left)
    if thread.error:
        raise thread.error


def note_progress() -> None:
    if isinstance(thread := threading.current_thread(), _Watched):
        if thread.is_abandoned:
            raise _Abandoned
        thread.progressed = time.monotonic()


def cut_if_stuck(connection: Any) -> None:
    """For a connection that is straight from the driver. Django's are known already."""
    if isinstance(thread := threading.current_thread(), _Watched):
        thread.drivers.append(connection)
