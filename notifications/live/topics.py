"""What travels between processes: who should look again, and never any content."""

from hashlib import sha256
from typing import Any

EVERYONE = "everyone"
TOKENS = "tokens"  # one has been revoked
USER = "user:"
MESSAGE = "message:"


def user(pk: Any) -> str:
    return f"{USER}{pk}"


def message(pk: int) -> str:
    return f"{MESSAGE}{pk}"


def logout(session_key: str) -> str:
    return f"logout:{sha256(session_key.encode()).hexdigest()[:32]}"
