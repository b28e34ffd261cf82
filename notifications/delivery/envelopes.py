"""Decides, at the last moment, what a person may still be sent."""

from collections.abc import Mapping
from functools import cache
from typing import Any

from django.db.models import Q
from django.utils.crypto import salted_hmac

from activity import people
from notifications.delivery.channels.base import Envelope
from notifications.inbox.items import load_items
from notifications.inbox.selection import UNREAD, Selection
from notifications.models import Folder
from notifications.users import preferences


def fill(
    channel: str, user: Any, reasons: Mapping[int, str], *, is_digest: bool
) -> tuple[Envelope, list[int]]:
    """``reasons`` is by message id. Also returns the ids of the messages that are still to go."""
    wanted = _still_wanted(channel, user, reasons, is_digest)
    items = load_items(sorted(wanted, reverse=True))
    for item in items:
        item.reason = reasons[wanted[item.id]]
    message_ids = sorted(wanted[item.id] for item in items)
    identity = f"{channel}:{user.pk}:{message_ids}"
    key = salted_hmac("hal_notifications.envelope", identity, algorithm="sha256").hexdigest()[:32]
    return Envelope(user=user, items=items, is_digest=is_digest, key=key), message_ids


def _still_wanted(
    channel: str, user: Any, reasons: Mapping[int, str], is_digest: bool
) -> dict[int, int]:
    """Message ids by notification. Since the send, access or preferences may have changed."""
    folders = [Folder.INBOX, Folder.UNLISTED]
    if is_digest:
        kept = Selection(user, folders).where(UNREAD)
    else:
        kept = Selection(user, [*folders, Folder.ARCHIVED, Folder.SNOOZED])

    @cache
    def wants(reason: str, project_id: int | None) -> bool:
        wanted = preferences.wants(channel, reason, project_id)
        return people.users().filter(wanted, pk=user.pk).exists()

    rows = kept.where(Q(message__in=list(reasons))).rows.values_list("pk", "message", "project")
    return {pk: message for pk, message, project in rows if wants(reasons[message], project)}
