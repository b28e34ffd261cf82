"""Matches mentioned names to usernames, the same way on every database."""

from collections import defaultdict
from collections.abc import Collection
from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import CharField, QuerySet, TextField

from activity import db
from activity.db import caseless
from activity.people.names import readings


def matching(users: QuerySet[Any], names: Collection[str]) -> dict[str, list[Any]]:
    """By name. The rows are compared again here, since a collation may ignore case and accents."""
    field = users.model._meta.get_field(users.model.USERNAME_FIELD)
    is_text = isinstance(field, CharField | TextField)
    values = set(names) if is_text else {_value(field, name) for name in names} - {None}
    exact, alike = defaultdict(list), defaultdict(list)
    for user in users.filter(**{f"{field.name}__in": db.in_list(field, values)}):
        exact[str(field.value_from_object(user))].append(user)
    found = {name: exact[name] for name in names if name in exact}
    cased = [name for name in names if is_text and name.lower() != name.upper()]
    # Not "ann." once "ann" is found: this query reads the whole table.
    unknown = [name for name in cased if not found or found.keys().isdisjoint(readings(name))]
    for user in users.filter(caseless.may_equal(field, unknown)) if unknown else ():
        alike[_folded(str(field.value_from_object(user)))].append(user)
    for name in unknown:
        if candidates := alike.get(_folded(name)):
            active = [user for user in candidates if getattr(user, "is_active", True)]
            found[name] = active if len(active) == 1 else []
    return found


def _folded(name: str) -> str:
    return name.lower().replace("ς", "σ")


def _value(field: Any, name: str) -> Any:
    """For a username that is a number, say. None if no row can have it."""
    field = field.target_field if field.is_relation else field
    try:
        value = field.to_python(name)
        field.run_validators(value)
    except ValidationError:
        return None
    return value
