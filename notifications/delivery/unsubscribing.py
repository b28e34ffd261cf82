"""The link for one-click unsubscribing (RFC 8058). Its signature is the only credential."""

from typing import Any

from django.core import signing
from django.urls import reverse

from activity import people
from notifications.conf import setting

_SALT = "hal_notifications.unsubscribe"


def path_for(user: Any, channel: str) -> str:
    token = signing.Signer(salt=_SALT).sign_object([str(user.pk), channel])
    return reverse("hal_notifications:unsubscribe", args=[token])


def named_by(token: str) -> tuple[Any, str] | None:
    """The user and the channel, if the token is ours and both still exist."""
    try:
        user_id, channel = signing.Signer(salt=_SALT).unsign_object(token)
    except signing.BadSignature:
        return None
    user = people.find_by_pk(user_id) if channel in setting("CHANNELS") else None
    return None if user is None else (user, channel)
