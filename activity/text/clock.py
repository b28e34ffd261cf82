from datetime import UTC, datetime

from django.utils import timezone


def as_utc(value: datetime) -> datetime:
    """A stored time in UTC. With USE_TZ off, times are stored in the site's own zone."""
    if value.tzinfo is None:
        value = value.replace(tzinfo=timezone.get_default_timezone())
    return value.astimezone(UTC)


def iso_utc(value: datetime) -> str:
    """For example 2026-01-05T14:38:28.361Z."""
    return as_utc(value).isoformat(timespec="milliseconds")[:-6] + "Z"
