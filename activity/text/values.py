"""The values that a text names: how each is stored, and what a reader gets from that."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import Any
from uuid import UUID

from django.db.models import Model
from django.utils import formats, timezone
from django.utils.functional import Promise
from django.utils.translation import gettext

from activity import people, validation
from activity.resources import keys, snapshots
from activity.resources.types import type_for
from activity.text import markup
from activity.text.clock import as_utc
from activity.validation import InvalidArgument


@dataclass(slots=True)
class Reference:
    """A user or an object that a text names."""

    type: str  # "User", or a resource type's name
    id: str
    name: str
    url: str = ""
    username: str = ""  # users only


Value = str | Reference


def stored_value(stored: Any) -> Value:
    """A parameter from its stored form: a string, a date, a time or a reference."""
    if isinstance(stored, str):
        return stored
    if "format" in stored:
        return markup.shown(stored)
    if "date" in stored:
        return formats.date_format(date.fromisoformat(stored["date"]))
    if "time" in stored:
        local = timezone.localtime(as_utc(datetime.fromisoformat(stored["time"])))
        return formats.date_format(local, "DATETIME_FORMAT")
    return Reference(**stored)


@dataclass(frozen=True, slots=True)
class Local:
    """A date, time, duration, number or boolean that each reader gets in their own format."""

    value: Any


def values_in(params: Mapping[str, Any], *, has_actor: bool) -> dict[str, Value]:
    """What a Statement's placeholders stand for, but for its actor, resource and project."""
    values = {name: stored_value(value) for name, value in params.items() if value is not None}
    if not has_actor and "actor" in params:
        values["actor"] = gettext("Someone")
    return values


def scalar(argument: str, value: object) -> str:
    """A single value as text; dates in ISO form."""
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, float | Decimal) and not Decimal(value).is_finite():
        raise InvalidArgument(argument, f"{value} cannot be stored")
    if isinstance(value, int) and value.bit_length() > 256:
        raise InvalidArgument(argument, "the number is too large")
    if isinstance(value, int | float | Decimal | UUID | Promise):
        value = str(value)
    if not isinstance(value, str):
        raise InvalidArgument(argument, f"a {type(value).__name__} cannot be stored")
    return validation.text(argument, value, validation.MAX_TEXT)


def stored_param(argument: str, value: object) -> Any:
    if isinstance(value, markup.Comment):
        return value.stored()
    if isinstance(value, datetime):
        return {"time": validation.moment(argument, value).isoformat()}
    if isinstance(value, date):
        return {"date": value.isoformat()}
    if isinstance(value, Model):
        value = _reference_to(snapshots.checked_object(argument, value))
    if isinstance(value, Reference):
        validation.url(argument, value.url)
        return {
            key: validation.text(argument, part, validation.MAX_URL)
            for key, part in asdict(value).items()
        }
    return "" if value is None else scalar(argument, value)


def _reference_to(obj: Model) -> Reference:
    if isinstance(obj, people.user_model()):
        person = people.Person.of(obj)
        return Reference("User", str(person.pk), person.name, username=person.username)
    looks = snapshots.appearance(obj)
    kind = type_for(obj.__class__)
    return Reference(kind.name, str(keys.of(obj)), looks["title"], looks["url"])
