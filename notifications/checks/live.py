"""The transport of live updates."""

from importlib.util import find_spec
from typing import Any

from django.core import checks
from django.core.checks import CheckMessage, Error

from notifications.checks.settings import malformed_settings
from notifications.conf import setting
from notifications.live.transports import transport


@checks.register()
def check_redis(**kwargs: Any) -> list[CheckMessage]:
    if malformed_settings() or not setting("REDIS_URL"):
        return []
    if find_spec("redis") is None:
        problem = "REDIS_URL is set, but the redis package is not installed."
        return [Error(problem, 'Install the extra "redis".', id="hal_notifications.E030")]
    try:
        transport()
    except ValueError as error:
        hint = 'Write it like "redis://localhost:6379/0".'
        return [Error(f"REDIS_URL is not usable: {error}", hint, id="hal_notifications.E031")]
    return []
