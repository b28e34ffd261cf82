"""Turns the signals of the core, and logouts, into topics."""

from importlib.util import find_spec
from typing import Any

from django.contrib.auth.signals import user_logged_out
from django.core import checks
from django.dispatch import receiver

from notifications.checks import malformed_settings
from notifications.conf import setting
from notifications.live import topics
from notifications.live.transports import publish, transport
from notifications.models import ApiToken
from notifications.signals import inbox_changed


@receiver(inbox_changed)
def _inbox_changed(
    sender: type, user_id: Any = None, message_id: int | None = None, **kwargs: Any
) -> None:
    if sender is ApiToken:
        topic = topics.TOKENS
    elif user_id is not None:
        topic = topics.user(user_id)
    else:
        topic = topics.EVERYONE if message_id is None else topics.message(message_id)
    publish(topic)


@receiver(user_logged_out)
def _logged_out(request: Any, **kwargs: Any) -> None:
    if topic := logout_topic(request):
        publish(topic)


def logout_topic(request: Any) -> str | None:
    key = getattr(getattr(request, "session", None), "session_key", None)
    return topics.logout(key) if key else None


@checks.register()
def check_redis(**kwargs: Any) -> list[checks.CheckMessage]:
    if malformed_settings() or not setting("REDIS_URL"):
        return []
    if find_spec("redis") is None:
        problem = "REDIS_URL is set, but the redis package is not installed."
        return [checks.Error(problem, 'Install the extra "redis".', id="hal_notifications.E030")]
    try:
        transport()
    except ValueError as error:
        hint = 'Write it like "redis://localhost:6379/0".'
        return [
            checks.Error(f"REDIS_URL is not usable: {error}", hint, id="hal_notifications.E031")
        ]
    return []
