"""What travels between processes: who should look again, and never any content."""

import secrets
from hashlib import sha256
from typing import Any

EVERYONE = "everyone"
TOKENS = "tokens"  # one has been revoked
USER = "user:"
MESSAGE = "message:"
_SCOPED = "@"


def user(pk: Any) -> str:
    return f"{USER}{pk}"


def message(pk: int) -> str:
    return f"{MESSAGE}{pk}"


def logout(session_key: str) -> str:
    """Needs no scope: the key is unique, and tenants may share the session."""
    return f"logout:{_digest(session_key)}"


def echo() -> str:
    """Wakes nobody."""
    return f"echo:{secrets.token_hex(8)}"


def scope(tables: str) -> str:
    """Goes before a topic about one tenant's own tables, since ids repeat in the others'."""
    return f"{_SCOPED}{_digest(tables)}/" if tables else ""


def split(topic: str) -> tuple[str, str]:
    """The scope, and the rest."""
    end = topic.find("/") + 1 if topic.startswith(_SCOPED) else 0
    return topic[:end], topic[end:]


def _digest(text: str) -> str:
    return sha256(text.encode()).hexdigest()[:32]
