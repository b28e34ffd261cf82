"""Who is acting, and whether anyone is to be told, for the code that runs now."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import datetime
from typing import Any

_actor: ContextVar[Any] = ContextVar("hal_actor", default=None)
_quiet: ContextVar[tuple[datetime | None] | None] = ContextVar("hal_quiet", default=None)


@contextmanager
def acting_as(user: Any) -> Iterator[None]:
    token = _actor.set(user)
    try:
        yield
    finally:
        _actor.reset(token)


@contextmanager
def quietly(*, at: datetime | None = None) -> Iterator[None]:
    token = _quiet.set((at,))
    try:
        yield
    finally:
        _quiet.reset(token)


def current_actor() -> Any:
    return _actor.get()


def is_quiet() -> bool:
    return _quiet.get() is not None


def current_time() -> datetime | None:
    """When what is being imported took place. None is now."""
    return (_quiet.get() or (None,))[0]
