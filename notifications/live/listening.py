"""Listens to a transport, and keeps proving that it still hears what is published."""

import time
from contextlib import closing

from activity.db.readiness import first_line
from notifications.live import topics
from notifications.live.transports import Batches, Transport, release_connections

ECHO_EVERY = 20  # seconds
ECHO_WAIT = 5


class LiveUpdatesFail(Exception):
    def __init__(self, problem: str, cure: str) -> None:
        super().__init__(problem, cure)
        self.problem, self.cure = problem, cure

    def __str__(self) -> str:
        return f"{self.problem} {self.cure}"


def explained(transport: Transport, error: Exception) -> LiveUpdatesFail:
    if isinstance(error, LiveUpdatesFail):
        return error
    cause = first_line(error).rstrip(".") or type(error).__name__
    return LiveUpdatesFail(f"Live updates through {transport.NAME} fail: {cause}.", transport.CURE)


def proven(transport: Transport, wait: float) -> Batches:
    """Yields from the moment that a topic of its own has come back. Raises if one does not."""
    has_heard, echo, deadline, next_echo = False, "", 0.0, 0.0
    with closing(transport.listen()) as batches:
        for batch in batches:
            now = time.monotonic()
            if echo and echo in batch:
                has_heard, echo, next_echo = True, "", now + ECHO_EVERY
            elif echo and now > deadline and not batch:  # else it may be in the backlog
                raise _unheard(transport, has_heard)
            elif not echo and now >= next_echo:
                # By the senders' way, which is not the listener's own connection.
                transport.send(echo := topics.echo())
                deadline = time.monotonic() + wait
            if has_heard:
                yield batch
            release_connections()


def batches(transport: Transport) -> Batches:
    """Holds none of the site's connections while it waits for the next."""
    if not transport.IS_POLLED:
        yield from proven(transport, ECHO_WAIT)
        return
    with closing(transport.listen()) as polls:
        for batch in polls:
            yield batch
            release_connections()


def _unheard(transport: Transport, has_heard: bool) -> LiveUpdatesFail:
    if has_heard:
        return explained(transport, TimeoutError("the listener's connection has gone silent"))
    problem = f"A live update was sent through {transport.NAME}, but the listener did not hear it."
    return LiveUpdatesFail(problem, transport.CURE_IF_DEAF)
