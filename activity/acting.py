"""Who is acting, and whether anyone is to be told, for the code that runs now."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import datetime, timedelta
from functools import wraps
from inspect import isasyncgenfunction, isgeneratorfunction
from typing import Any, TypeVar, cast

from asgiref.sync import iscoroutinefunction
from django.contrib.auth import get_user_model
from django.utils import timezone

from activity import validation

F = TypeVar("F", bound=Callable[..., Any])

_CLOCK_SKEW = timedelta(minutes=5)

# The blocks that the code is in, outermost first.
_blocks: ContextVar[tuple["Block", ...]] = ContextVar("hal_blocks", default=())


class Block:
    """A context manager and a decorator, which threads and tasks may share."""

    def __enter__(self) -> None:
        _blocks.set((*_blocks.get(), self))

    def __exit__(self, *exception: object) -> None:
        # Not by a token: an abandoned generator leaves its block late, and in any context.
        blocks = [*reversed(_blocks.get())]
        if self in blocks:
            blocks.remove(self)
            _blocks.set(tuple(reversed(blocks)))

    def __call__(self, function: F) -> F:
        if isgeneratorfunction(function) or isasyncgenfunction(function):
            problem = "a generator runs after its call has returned; use `with` inside it"
            raise validation.InvalidArgument(function.__name__, problem)

        def call(*args: Any, **kwargs: Any) -> Any:
            with self:
                return function(*args, **kwargs)

        async def call_async(*args: Any, **kwargs: Any) -> Any:
            with self:
                return await function(*args, **kwargs)

        return cast(F, wraps(function)(call_async if iscoroutinefunction(function) else call))


class _Acting(Block):
    def __init__(self, find_user: Callable[[], Any] | None) -> None:
        self.find_user = find_user
        self.deleted_users: set[Any] = set()


class _Quiet(Block):
    def __init__(self, at: datetime | None) -> None:
        self.at = at


def acting_as(user: Any) -> Block:
    """Make this user the actor of what is recorded. None or an anonymous user is nobody."""
    if user is None or getattr(user, "is_anonymous", False) is True:
        return _Acting(None)
    if not isinstance(user, get_user_model()):
        raise validation.InvalidArgument("user", f"expected a user, got {user.__class__.__name__}")
    validation.saved("user", user)
    return _Acting(lambda: user)


def quietly(*, at: datetime | None = None) -> Block:
    """Record activities, but tell nobody. ``at`` is when they took place."""
    return _Quiet(None if at is None else checked_time(at))


def checked_time(at: object) -> datetime:
    checked = validation.moment("at", at)
    if checked > timezone.now() + _CLOCK_SKEW:
        raise validation.InvalidArgument("at", "cannot be in the future")
    return checked


@contextmanager
def serving(request: Any) -> Iterator[None]:
    """The user is read when needed, since a view may authenticate by itself."""
    block = _Acting(lambda: getattr(request, "user", None))
    try:
        with block:
            yield
    finally:
        block.find_user = None  # tasks and threads that the request started still have the block


def current_actor() -> Any:
    block = next((b for b in reversed(_blocks.get()) if isinstance(b, _Acting)), None)
    if block is None or (find_user := block.find_user) is None:
        return None
    with _Acting(None):  # finding a request's user may itself save something
        user = find_user()
        is_stored = isinstance(user, get_user_model()) and not user._state.adding
    return user if is_stored and user.pk not in {None, *block.deleted_users} else None


def as_now(work: Callable[[], object]) -> Callable[[], None]:
    """For work that waits for a commit, by when the blocks that it is in may have ended."""
    actor = current_actor()
    blocks = (_Acting(lambda: actor), *([_Quiet(current_time())] if is_quiet() else []))

    def run() -> None:
        token = _blocks.set(blocks)
        try:
            work()
        finally:
            _blocks.reset(token)

    return run


def forget_user(instance: Any, **kwargs: Any) -> None:
    """For pre_delete: a request that deletes its own user may go on to save."""
    for block in _blocks.get():
        if isinstance(block, _Acting):
            block.deleted_users.add(instance.pk)


def is_quiet() -> bool:
    return any(isinstance(block, _Quiet) for block in _blocks.get())


def current_time() -> datetime | None:
    """When what is being imported took place. None is now."""
    return next((b.at for b in reversed(_blocks.get()) if isinstance(b, _Quiet) and b.at), None)
