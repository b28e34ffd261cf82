"""Decides, at the last moment, what a person may still be sent."""

from collections.abc import Collection
from functools import cache
from typing import Any

from django.db.models import Q
from django.utils.crypto import salted_hmac

from activity import people
from notifications import preferences
from notifications.delivery.channels import Envelope
from notifications.inbox import UNREAD, Inbox
from notifications.items import load_items
from notifications.models import Folder


def still_wanted(
    channel: str, user: Any, message_ids: Collection[int], *, is_digest: bool
) -> dict[int, int]:
    """Notification ids by message. Since the send, access or preferences may have changed."""
    inbox = Inbox(user).where(Q(message__in=message_ids))
    if is_digest:
        inbox = inbox.in_folders(Folder.INBOX, Folder.UNLISTED).where(UNREAD)
    else:
        inbox = inbox.in_folders(Folder.INBOX, Folder.UNLISTED, Folder.ARCHIVED, Folder.SNOOZED)

    @cache
    def wants(reason: str, project_id: int | None) -> bool:
        wanted = preferences.wants(channel, reason, project_id)
        return people.users().filter(wanted, pk=user.pk).exists()

    rows = inbox.rows.values_list("message", "pk", "reason", "project")
    return {message: pk for message, pk, reason, project in rows if wants(reason, project)}


def envelope(channel: str, user: Any, wanted: dict[int, int], *, is_digest: bool) -> Envelope:
    identity = f"{channel}:{user.pk}:{sorted(wanted)}"
    return Envelope(
        user=user,
        items=load_items(sorted(wanted.values(), reverse=True)),
        is_digest=is_digest,
        key=salted_hmac("hal_notifications.envelope", identity, algorithm="sha256").hexdigest()[
            :32
        ],
    )
