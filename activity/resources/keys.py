"""An object's primary key as text: one text for each key, however the caller spelt it."""

from ast import literal_eval
from collections.abc import Collection, Iterator
from datetime import UTC, datetime
from decimal import Context, Decimal
from hashlib import sha256
from itertools import islice
from math import isfinite
from typing import Any

from django.conf import settings
from django.core.exceptions import ValidationError
from django.db import connections, router
from django.db.models import BinaryField, DecimalField, Model, QuerySet
from django.utils import timezone

from activity import db, validation
from activity.db.keys import comparable_column
from activity.resources.types import type_for

_PER_QUERY = 900  # SQLite may allow no more than 999 variables
_UNFIT = (ValidationError, ValueError, TypeError, ArithmeticError, SyntaxError, AttributeError)


def is_composite(model: type[Model]) -> bool:
    return len(model._meta.pk_fields) > 1


def of(obj: Model) -> Any:
    """The object's key in its type's model, which may be a parent of its own."""
    model = type_for(obj.__class__).model
    return normal(model, getattr(obj, model._meta.pk.attname))


def normal(model: type[Model], value: Any) -> Any:
    """As the database would give it back."""
    field = db.value_field(model._meta.pk)
    key = field.to_python(value)
    if isinstance(key, Decimal) and isinstance(field, DecimalField) and field.max_digits:
        places = Decimal(1).scaleb(-field.decimal_places)
        key = key.quantize(places, context=Context(prec=field.max_digits))
        return key or abs(key)
    if isinstance(key, datetime) and settings.USE_TZ:
        return (key if timezone.is_aware(key) else _in_sites_zone(key)).astimezone(UTC)
    if isinstance(key, float):
        return key or 0.0
    return bytes(key) if isinstance(key, memoryview | bytearray) else key


def _in_sites_zone(moment: datetime) -> datetime:
    return timezone.make_aware(moment, timezone.get_default_timezone())


def parse(model: type[Model], text: str) -> Any:
    """The key that a text stands for. None if no object of the model can have it."""
    if is_composite(model):
        return None
    field = db.value_field(model._meta.pk)
    try:
        if isinstance(field, BinaryField):
            key = literal_eval(text) if text[:2] in {"b'", 'b"'} else None
            return key if isinstance(key, bytes) else None
        key = normal(model, text)
        stored = field.get_db_prep_value(key, connections[router.db_for_write(model)])
    except _UNFIT:
        return None
    return key if _fits_a_column(stored) else None


def _fits_a_column(value: Any) -> bool:
    if isinstance(value, int):
        return -validation.MAX_ID - 1 <= value <= validation.MAX_ID
    return not isinstance(value, float) or isfinite(value)


def can_be_read_back(model: type[Model], key: Any) -> bool:
    """Not so for a custom field whose ``to_python`` does not take its own values' text."""
    if comparable_column(model):
        return True
    prepare = db.value_field(model._meta.pk).get_prep_value
    return (again := parse(model, str(key))) is not None and prepare(again) == prepare(key)


def digest(text: str) -> str:
    return sha256(text.encode(errors="replace")).hexdigest()


def found_among(objects: QuerySet[Any], model: type[Model], texts: Collection[str]) -> set[str]:
    """Those of the texts that are the key of one of ``objects``, which are ``model``'s."""
    keys = {text: key for text in texts if (key := parse(model, text)) is not None}
    found = {
        str(normal(model, key))
        for batch in batches(keys.values())
        for key in objects.filter(pk__in=batch).order_by().values_list("pk", flat=True)
    }
    return {text for text, key in keys.items() if str(key) in found}


def batches(keys: Collection[Any]) -> Iterator[list[Any]]:
    remaining = iter(keys)
    while batch := list(islice(remaining, _PER_QUERY)):
        yield batch
