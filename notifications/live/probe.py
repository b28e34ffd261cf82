"""Tries whether a live update arrives, without waking anybody."""

from contextlib import closing

from notifications.live import listening, watchdog
from notifications.live.listening import LiveUpdatesFail
from notifications.live.transports import transport

__all__ = ["LiveUpdatesFail", "try_live_update"]


def try_live_update(seconds: float = 5) -> None:
    """For the current tenant. Returns, or raises LiveUpdatesFail, within about that long."""
    try:
        chosen = transport()
    except ImportError:
        problem = "REDIS_URL is set, but the redis package is not installed."
        raise LiveUpdatesFail(problem, 'Install the extra "redis".') from None
    except ValueError as error:
        cure = 'Write it like "redis://localhost:6379/0".'
        raise LiveUpdatesFail(f"REDIS_URL is not usable: {error}.", cure) from None

    def hear_one() -> None:
        # Half is left for connecting, so that deafness is not taken for a hang.
        with closing(listening.proven(chosen, seconds / 2)) as batches:
            next(batches)

    try:
        watchdog.run(hear_one, seconds)
    except Exception as error:
        raise listening.explained(chosen, error) from None
