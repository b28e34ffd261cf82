"""API tokens. Only a hash is stored; a fast one is enough for 256 random bits."""

import secrets
from datetime import datetime
from hashlib import sha256
from typing import Any

from django.db.models import Q, QuerySet
from django.utils import timezone

from activity import people, validation
from notifications.models import ApiToken
from notifications.signals import inbox_changed

PREFIX = "hal_"


def _digest(secret: str) -> str:
    return sha256(secret.encode(errors="replace")).hexdigest()


def issue(user: Any, name: str = "", expires_at: datetime | None = None) -> tuple[ApiToken, str]:
    """The stored token and its secret, which cannot be recovered later."""
    secret = PREFIX + secrets.token_hex(32)
    token = ApiToken.objects.create(
        user_id=people.checked_user("user", user).pk,
        name=validation.text("name", name, 100),
        digest=_digest(secret),
        prefix=secret[:10],
        expires_at=None if expires_at is None else validation.future("expires_at", expires_at),
    )
    return token, secret


def is_usable() -> Q:
    return Q(revoked_at=None) & (Q(expires_at=None) | Q(expires_at__gt=timezone.now()))


def usable() -> QuerySet[ApiToken]:
    return ApiToken.objects.filter(is_usable())


def find(secret: str) -> ApiToken | None:
    """The usable token with this secret, if its user is active."""
    token = usable().filter(digest=_digest(secret)).select_related("user").first()
    return token if token and people.is_active(token.user) else None


def revoke(tokens: QuerySet[ApiToken]) -> int:
    owners = set(tokens.values_list("user", flat=True))
    count = tokens.filter(revoked_at=None).update(revoked_at=timezone.now())
    if count:
        # Makes open event streams check their credentials.
        inbox_changed.send(ApiToken, user_id=owners.pop() if len(owners) == 1 else None)
    return count
