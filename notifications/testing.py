"""Helpers for a site's own tests. They work under unittest and pytest, with or without commits."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.db.models import Max

from notifications.inbox.inbox import Inbox
from notifications.inbox.items import Item, load_items
from notifications.models import Folder, Notification
from notifications.schedule.tick import Ticker
from notifications.users import tokens

__all__ = ["assert_not_notified", "assert_notified", "auth_headers", "capture", "run_due"]

__unittest = __tracebackhide__ = True  # a failure points at the caller's line

_SHOWN = 10


def assert_notified(user: Any, text: str = "", **filters: Any) -> Item:
    """The user's one notification that has ``text`` and passes ``Inbox.filter(**filters)``."""
    found = _matching(user, text, filters)
    if len(found) != 1:
        raise AssertionError(_mismatch("one", len(found), user, text, filters))
    return found[0]


def assert_not_notified(user: Any, text: str = "", **filters: Any) -> None:
    if found := _matching(user, text, filters):
        raise AssertionError(_mismatch("no", len(found), user, text, filters))


@contextmanager
def capture() -> Iterator[list[Item]]:
    """Yields a list that, once the block ends, holds what was sent in it, oldest first."""
    newest = Notification.objects.aggregate(newest=Max("pk"))["newest"] or 0
    sent: list[Item] = []
    yield sent
    rows = Notification.objects.filter(pk__gte=newest + 1).exclude(folder=Folder.SCHEDULED)
    sent += load_items([*rows.order_by("pk").values_list("pk", flat=True)])


def run_due() -> None:
    """Do what ``notifications_tick`` would do now. Mail lands in ``django.core.mail.outbox``."""
    if errors := Ticker().tick().errors:
        raise AssertionError("\n".join(["Could not process:", *errors]))


def auth_headers(user: Any) -> dict[str, str]:
    """Headers with a new API token, for ``Client(headers=...)``."""
    return {"Authorization": f"Bearer {tokens.issue(user, 'Test')[1]}"}


def _matching(user: Any, text: str, filters: dict[str, Any]) -> list[Item]:
    inbox = Inbox(user, "all").filter(**filters)
    items = inbox.list(inbox.count())
    return [item for item in items if text in item.subject.plain or text in item.message.plain]


def _mismatch(expected: str, found: int, user: Any, text: str, filters: dict[str, Any]) -> str:
    wanted = ", ".join(f"{k}={v!r}" for k, v in {"text": text, **filters}.items() if v != "")
    inbox = Inbox(user, "all")
    return "\n".join(
        [
            f"Expected {expected} notification for {user}{wanted and f' with {wanted}'}, "
            f"found {found}. The user has {inbox.count()} in all.",
            *(f"  {item.reason}: {item.subject}" for item in inbox.list(_SHOWN)),
        ]
    )
