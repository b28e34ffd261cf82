"""The property and value pairs that a notification can carry."""

from collections.abc import Collection
from contextlib import suppress
from datetime import date, datetime
from typing import Any

from django.utils import formats
from django.utils.translation import gettext_lazy as _

from activity import db, validation
from activity.text import values
from notifications.conf import setting
from notifications.models import Detail, Message

FALLBACK = "text"

BUILT_IN: dict[str, dict[str, Any]] = {
    "startDate": {"name": _("Start date"), "type": "Date"},
    "dueDate": {"name": _("Finish date"), "type": "Date"},
    "date": {"name": _("Date"), "type": "Date"},
    "note": {"name": _("Note"), "type": "String"},
    FALLBACK: {"name": _("Text"), "type": "String"},
}


def schemas() -> dict[str, dict[str, Any]]:
    return {**BUILT_IN, **setting("DETAILS")}


def schema_name(name: str) -> str:
    """A property that the site has not described is plain text."""
    return name if name in schemas() else FALLBACK


def label(name: str) -> str:
    return str(schemas()[name]["name"]) if name in schemas() else name


def as_text(details: dict[str, str]) -> list[tuple[str, str]]:
    """Labels and values in the reader's language."""
    return [(label(name), _value_as_text(name, value)) for name, value in details.items()]


def _value_as_text(name: str, value: str) -> str:
    if schemas()[schema_name(name)]["type"] == "Date":
        with suppress(ValueError):  # stored before the site called it a date
            return formats.date_format(date.fromisoformat(value))
    return value


def checked_details(details: object) -> dict[str, str]:
    """A caller's values as text, in order. A value of None is left out."""
    return {
        validation.name("details", name): _stored_value(name, value)
        for name, value in validation.mapping("details", details).items()
        if value is not None
    }


def save_details(message_id: int, details: dict[str, str]) -> None:
    Detail.objects.bulk_create(
        Detail(message_id=message_id, position=position, name=name, value=value)
        for position, (name, value) in enumerate(details.items())
    )


def by_message(message_ids: Collection[int]) -> dict[int, dict[str, str]]:
    """One query, or none for no ids. A message that has no details is left out."""
    found: dict[int, dict[str, str]] = {}
    if message_ids:
        rows = Detail.objects.filter(message__in=db.in_list(Message._meta.pk, message_ids))
        for message_id, name, value in rows.values_list("message", "name", "value"):
            found.setdefault(message_id, {})[name] = value
    return found


def _stored_value(name: str, value: object) -> str:
    argument = f"details[{name!r}]"
    if schemas()[schema_name(name)]["type"] != "Date":
        return values.scalar(argument, value)
    written = values.scalar(argument, value.date() if isinstance(value, datetime) else value)
    try:
        return date.fromisoformat(written).isoformat()
    except ValueError:
        raise validation.InvalidArgument(argument, "expected a date") from None
