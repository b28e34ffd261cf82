"""Reads tracked columns, compares them as the database would, and words their values."""

import json
import posixpath
from collections.abc import Iterable
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from hashlib import sha256
from os.path import commonprefix
from typing import Any

from django.conf import settings
from django.core.exceptions import ValidationError
from django.db import router
from django.db.models import FileField, JSONField, Model, Q, QuerySet
from django.utils import timezone
from django.utils.functional import Promise, lazy

from activity import db, languages, validation
from activity.resources import assignees
from activity.text.values import Local
from activity.tracking.events import Change

MAX_SHOWN = 500  # characters of one value
_LEAD = 40  # characters before the first difference, in a text that is cut
UNKNOWN = object()  # a value that only the database can work out


def rows(model: type[Model], fields: Iterable[Any], using: str) -> QuerySet[Any]:
    """Past any manager, with the objects that the fields lead to."""
    found: QuerySet[Any] = db.uncached(QuerySet(model, using=using)).order_by()
    joined = [field.name for field in fields if field.is_relation and _can_join(field, using)]
    return found.select_related(*joined) if joined else found


def _can_join(field: Any, using: str) -> bool:
    """Without a constraint, the other row may be missing or in another database."""
    return bool(
        field.db_constraint or (field.null and router.db_for_write(field.related_model) == using)
    )


def sources(field: Any) -> list[Any]:
    """The columns that a save writes to change this one."""
    if not field.generated:
        return [field]
    meta = field.model._meta
    names = Q(pk=field.expression).referenced_base_fields - {"pk"}
    named = [meta.get_field(name) for name in names]
    found = [source for each in named for source in sources(each)]
    return found or [each for each in meta.concrete_fields if not each.generated]


def value_of(field: Any, obj: Model) -> Any:
    """As it would be read back after a save, or UNKNOWN."""
    value = getattr(obj, field.attname)
    if hasattr(value, "resolve_expression"):
        return UNKNOWN
    try:
        return _normal(_typed(field), value)
    except (ValidationError, ValueError, TypeError, ArithmeticError):
        return UNKNOWN


def is_known(field: Any, obj: Model) -> bool:
    return value_of(field, obj) is not UNKNOWN


def _typed(field: Any) -> Any:
    if field.is_relation:
        return _typed(field.target_field)
    return field.output_field if field.generated else field


def _normal(field: Any, value: Any) -> Any:
    if value is None:
        return None
    if isinstance(field, FileField):
        return str(value) or None
    if isinstance(field, JSONField):
        return json.loads(json.dumps(value, cls=field.encoder))
    if isinstance(value, bytes | bytearray | memoryview):
        return bytes(value) or None
    value = field.to_python(value)
    if isinstance(value, datetime) and settings.USE_TZ:
        if timezone.is_naive(value):
            value = timezone.make_aware(value, timezone.get_default_timezone())
        return value.astimezone(UTC)
    if (
        isinstance(value, Decimal)
        and (places := getattr(field, "decimal_places", None)) is not None
    ):
        rounded = round(value, places)
        return rounded if rounded == value else UNKNOWN  # each database rounds its own way
    if isinstance(value, str):
        return value.replace("\r\n", "\n") or None  # a browser sends every line end as CRLF
    return value


def differs(field: Any, old: Model, new: Model) -> bool:
    """Both must hold plain values, or this can say no more than that it may differ."""
    was, now = value_of(field, old), value_of(field, new)
    if was is UNKNOWN or now is UNKNOWN:
        was, now = getattr(old, field.attname), getattr(new, field.attname)
        if hasattr(now, "resolve_expression"):
            return True
    if was == now or (was != was and now != now):  # NaN
        return False
    is_comparable = any("__eq__" in vars(each) for each in type(was).__mro__[:-1])
    if not is_comparable and was is not None and now is not None:  # a custom field's own class
        return bool(field.get_prep_value(was) != field.get_prep_value(now))
    return True


def change(field: Any, old: Model, new: Model) -> Change:
    was, now = _shown(field, old), _shown(field, new)
    if isinstance(was, str) and isinstance(now, str):
        was, now = _around_difference(was, now)
    return Change(field, _fitted(was), _fitted(now))


def _shown(field: Any, obj: Model) -> Any:
    if (value := value_of(field, obj)) is UNKNOWN:
        value = getattr(obj, field.attname)
    if value is None:
        return None
    if field.is_relation:
        related = assignees.related(obj, field)
        return str(value) if related is None else related
    typed = _typed(field)
    if (label := _label(typed, value)) is not None:
        # Choices that are worked out, as django-countries' are, come translated already.
        is_fixed = isinstance(label, Promise) or isinstance(typed.choices, list)
        return label if is_fixed else lazy(lambda: str(_label(typed, value)), str)()
    if isinstance(typed, JSONField):
        return json.dumps(value, ensure_ascii=False, default=str)
    if isinstance(typed, FileField):
        return posixpath.basename(value)
    if isinstance(value, bytes):
        return sha256(value).hexdigest()[:8]
    if isinstance(value, float | Decimal) and not Decimal(value).is_finite():
        return str(value)
    if isinstance(value, int | float | Decimal | date | time | timedelta):
        return Local(value)
    with languages.of_site():
        return ", ".join(map(str, value)) if isinstance(value, list | tuple) else str(value)


def _label(field: Any, value: Any) -> Any:
    for choice, label in field.flatchoices or ():
        if choice == value:
            return label if isinstance(label, Promise) else str(label)
    return None


def _around_difference(old: str, new: str) -> tuple[str, str]:
    """Cut at their ends alone, two long texts could look the same."""
    same = len(commonprefix([old, new]))  # noqa: RUF071
    if max(len(old), len(new)) <= MAX_SHOWN or same < MAX_SHOWN - _LEAD:
        return old, new
    return f"…{old[same - _LEAD :]}", f"…{new[same - _LEAD :]}"


def _fitted(value: Any) -> Any:
    return validation.storable(value, MAX_SHOWN) if isinstance(value, str) else value
