"""Decides, at the last moment, what a person may still be sent."""

from collections.abc import Collection, Mapping
from functools import cache
from typing import Any

from django.db.models import Q
from django.utils.crypto import salted_hmac

from activity import people
from notifications import tenancy
from notifications.delivery.channels.base import Envelope
from notifications.inbox.items import load_items
from notifications.inbox.selection import UNREAD, Selection
from notifications.models import Delivery, Folder, Notification, State
from notifications.users import preferences

Skip = Delivery.Skip

_IN_A_DIGEST = (Folder.INBOX, Folder.UNLISTED)


def fill(
    channel: str, user: Any, reasons: Mapping[int, str], *, is_digest: bool
) -> tuple[Envelope, dict[int, Skip]]:
    """``reasons`` is by message id. Also returns why each of the others was left out."""
    wanted, skipped = _still_wanted(channel, user, reasons, is_digest)
    items = load_items(sorted(wanted, reverse=True))
    for item in items:
        item.reason = reasons[wanted[item.id]]
    message_ids = sorted(wanted[item.id] for item in items)
    if missing := reasons.keys() - skipped.keys() - set(message_ids):
        skipped.update(_why_missing(user, missing, is_digest))
    identity = f"{channel}:{user.pk}:{message_ids}{tenancy.tables()}"
    key = salted_hmac("hal_notifications.envelope", identity, algorithm="sha256").hexdigest()[:32]
    return Envelope(user=user, items=items, is_digest=is_digest, key=key), skipped


def _still_wanted(
    channel: str, user: Any, reasons: Mapping[int, str], is_digest: bool
) -> tuple[dict[int, int], dict[int, Skip]]:
    """Message ids by notification, and those switched off. Much may have changed since the send."""
    if is_digest:
        kept = Selection(user, _IN_A_DIGEST).where(UNREAD)
    else:
        kept = Selection(user, [*_IN_A_DIGEST, Folder.ARCHIVED, Folder.SNOOZED])

    @cache
    def wants(reason: str, project_id: int | None) -> bool:
        wanted = preferences.wants(channel, reason, project_id)
        return people.users().filter(wanted, pk=user.pk).exists()

    rows = kept.where(Q(message__in=list(reasons))).rows.values_list("pk", "message", "project")
    wanted = {pk: message for pk, message, project in rows if wants(reasons[message], project)}
    return wanted, {message: Skip.UNWANTED for pk, message, _ in rows if pk not in wanted}


def _why_missing(user: Any, message_ids: Collection[int], is_digest: bool) -> dict[int, Skip]:
    why = dict.fromkeys(message_ids, Skip.DELETED)
    rows = Notification.objects.filter(recipient=user.pk, message__in=message_ids)
    for message, folder, state in rows.values_list("message", "folder", "state"):
        is_dealt_with = is_digest and (state == State.READ or folder not in _IN_A_DIGEST)
        why[message] = Skip.DEALT_WITH if is_dealt_with else Skip.HIDDEN
    return why
