"""Form fields that read all of the values given for a filter.

Each error completes a sentence that starts with the filter's name.
"""

import re
from contextlib import suppress
from datetime import datetime, timedelta
from typing import Any
from uuid import UUID

from django import forms
from django.core.exceptions import ValidationError
from django.db.models import Model
from django.utils import timezone
from django_filters.widgets import DateRangeWidget

from activity import validation
from activity.resources.types import types_named
from activity.text import search
from notifications.api.hal.errors import quoted
from notifications.vocabulary import reasons

BOOLEANS = {"t": True, "true": True, "True": True, "f": False, "false": False, "False": False}

_INTEGER = re.compile(r"-?[0-9]{1,19}")


class Values(forms.Field):
    widget: Any = forms.SelectMultiple

    def to_python(self, value: Any) -> Any:
        return self.read(value) if value else None

    def read(self, values: list[str]) -> Any:
        return values


class Boolean(Values):
    def read(self, values: list[str]) -> bool:
        if len(values) != 1 or values[0] not in BOOLEANS:
            raise ValidationError("takes one value, t or f")
        return BOOLEANS[values[0]]


class Ids(Values):
    def read(self, values: list[str]) -> list[int]:
        for value in values:
            if not _INTEGER.fullmatch(value) or abs(int(value)) > validation.MAX_ID:
                raise ValidationError(f"has the value {quoted(value)}; expected a 64-bit integer")
        return [int(value) for value in values]


class Keys(Values):
    """The site's own primary keys, in each spelling that one may be stored in."""

    def read(self, values: list[str]) -> set[str]:
        keys = set(values)
        for value in values:
            if _INTEGER.fullmatch(value):
                keys.add(str(int(value)))
            with suppress(ValueError):
                keys.add(str(UUID(value)))
        return keys


def _refuse_unknown(values: list[str], known: Any) -> None:
    if unknown := set(values) - set(known):
        raise ValidationError(f"has the unknown value {quoted(min(unknown))}")


class Reasons(Values):
    def read(self, values: list[str]) -> list[str]:
        _refuse_unknown(values, reasons.labels())
        return values


class ResourceModels(Values):
    def read(self, values: list[str]) -> set[type[Model]]:
        kinds = types_named(*values)
        _refuse_unknown(values, (kind.name for kind in kinds))
        return {kind.model for kind in kinds}


class SearchTerms(Values):
    def read(self, values: list[str]) -> list[str]:
        if len(values) != 1 or not (terms := search.terms_in(values[0])):
            raise ValidationError("takes one value, with at least one word")
        return terms


class Period(Values):
    """Its first and last moment. Either may be None."""

    widget = DateRangeWidget

    def read(self, values: list[str]) -> tuple[datetime | None, datetime | None] | None:
        first, last = (self._moment(text) if text else None for text in values)
        if first and last and first > last:
            raise ValidationError("ends before it starts")
        if last and not last.microsecond % 1000:
            last += timedelta(microseconds=999)  # documents give times in whole milliseconds
        return (first, last) if first or last else None

    def _moment(self, text: str) -> datetime:
        try:
            moment = datetime.fromisoformat(text)
            return validation.moment(
                "time", moment if moment.tzinfo else timezone.make_aware(moment)
            )
        except ValueError:
            raise ValidationError(
                f"has the value {quoted(text)}; expected a time such as 2030-01-31T09:00:00Z, "
                "from 1970 to 9000, with any + written as %2B"
            ) from None
