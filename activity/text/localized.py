"""Dates, times, durations, numbers and booleans, which each reader gets in their own format."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from typing import Any

from django.utils import formats, timezone
from django.utils.translation import gettext, ngettext

from activity.text.clock import as_utc
from activity.validation import InvalidArgument

_MAX_DIGITS = 200


@dataclass(frozen=True, slots=True)
class Local:
    """A date, time, duration, number or boolean that each reader gets in their own format."""

    value: Any


def stored(argument: str, value: object) -> dict[str, Any]:
    if isinstance(value, datetime):
        return {"time": in_utc(value).isoformat()}
    if isinstance(value, date):
        return {"date": value.isoformat()}
    if isinstance(value, time):
        return {"clock": value.isoformat()}
    if isinstance(value, timedelta):
        return {"duration": [value.days, value.seconds, value.microseconds]}
    if isinstance(value, bool):
        return {"boolean": value}
    if isinstance(value, int | float | Decimal):
        return {"decimal": digits(value)}
    raise InvalidArgument(argument, f"a {type(value).__name__} has no local format")


def stored_instant(value: datetime) -> dict[str, Any]:
    """For a time that is read in ISO form, in the reader's zone."""
    return {"instant": in_utc(value).isoformat()}


def digits(number: float | Decimal) -> str:
    """Any number as text of a bounded length."""
    exact = Decimal(str(number) if isinstance(number, float) else number)
    if len(exact.as_tuple().digits) > _MAX_DIGITS:
        return f"{exact:.15e}"
    return str(int(number)) if isinstance(number, int) else str(number)


def in_utc(value: datetime) -> datetime:
    """A naive time stays as it is, and so does one too near the year 1 or 9999 to be moved."""
    with suppress(OverflowError):
        return value if timezone.is_naive(value) else value.astimezone(UTC)
    return value


def for_reader(moment: datetime) -> datetime:
    with suppress(OverflowError):
        return timezone.localtime(as_utc(moment))
    return moment


def shown(stored: dict[str, Any]) -> str | None:
    """In the active language and time zone. None for what this module did not store."""
    match stored:
        case {"time": text}:
            return formats.date_format(for_reader(datetime.fromisoformat(text)), "DATETIME_FORMAT")
        case {"instant": text}:
            return for_reader(datetime.fromisoformat(text)).isoformat()
        case {"date": text}:
            return formats.date_format(date.fromisoformat(text))
        case {"clock": text}:
            return formats.time_format(time.fromisoformat(text))
        case {"duration": parts}:
            return _duration(timedelta(*parts))
        case {"boolean": value}:
            return gettext("Yes") if value else gettext("No")
        case {"decimal": text}:
            return formats.number_format(Decimal(text)) if Decimal(text).is_finite() else str(text)
    return None


def _duration(span: timedelta) -> str:
    """Exact, unlike timesince(), so that two durations that differ do not read the same."""
    whole = abs(span)
    days, hours, minutes = whole.days, whole.seconds // 3600, whole.seconds // 60 % 60
    seconds = Decimal(whole.seconds % 60) + Decimal(whole.microseconds) / 1_000_000
    counts = [
        (days, ngettext("%(num)d day", "%(num)d days", days)),
        (hours, ngettext("%(num)d hour", "%(num)d hours", hours)),
        (minutes, ngettext("%(num)d minute", "%(num)d minutes", minutes)),
    ]
    words = [text % {"num": count} for count, text in counts if count]
    if seconds or not words:
        words.append(f"{formats.number_format(seconds)} s")  # the symbol needs no catalog
    return ("-" if span < timedelta() else "") + gettext(", ").join(words)
