"""The fields that a type's ``track`` names."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from django.apps import apps
from django.db.models import BinaryField, CharField, ManyToManyField, Model, TextField

from activity.resources import keys
from activity.resources.types import ResourceType


@dataclass(frozen=True, slots=True)
class Tracked:
    """Each in the order of ``track``."""

    names: tuple[str, ...] = ()
    columns: tuple[Any, ...] = ()
    many_to_many: tuple[Any, ...] = ()


def declared(kind: ResourceType) -> Tracked:
    """Without what the checks refuse, since a server does not run them."""
    if not kind.track or not is_list_of_names(kind.track) or keys.is_composite(kind.model):
        return Tracked()
    resolve = _resolved if apps.ready else _resolved.__wrapped__  # an app may yet add fields
    return resolve(kind.model, tuple(kind.track))


def tracked(kind: ResourceType) -> Tracked:
    # A site's test can leave us out of its available_apps.
    return declared(kind) if kind.track and apps.is_installed("activity") else Tracked()


def is_list_of_names(value: object) -> bool:
    is_list = isinstance(value, Sequence | set | frozenset) and not isinstance(value, str)
    return is_list and all(isinstance(name, str) for name in value)  # type: ignore[attr-defined]


def by_name(model: type[Model]) -> dict[str, Any]:
    """The model's columns and many-to-many fields, also by names such as ``status_id``."""
    fields = [*model._meta.concrete_fields, *model._meta.many_to_many]
    usable = [f for f in fields if not f.many_to_many or isinstance(f, ManyToManyField)]
    return {name: field for field in usable for name in (field.name, field.attname)}


def is_password(field: Any) -> bool:
    is_text = isinstance(field, CharField | TextField | BinaryField)
    return is_text and "password" in field.name.lower() and not field.choices


def _columns_of(field: Any) -> list[Any]:
    """django-modeltranslation has a column for each language, and django-money two."""
    others = [*field.model._meta.concrete_fields, *field.model._meta.many_to_many]
    translations = [each for each in others if getattr(each, "translated_field", None) is field]
    currencies = [each for each in others if getattr(each, "price_field", None) is field]
    return translations or [field, *currencies]


@cache
def _resolved(model: type[Model], names: tuple[str, ...]) -> Tracked:
    known = by_name(model)
    named = dict.fromkeys(f for name in names if name in known for f in _columns_of(known[name]))
    fields = [field for field in named if not is_password(field)]
    return Tracked(
        tuple(field.name for field in fields),
        tuple(field for field in fields if not field.many_to_many),
        tuple(field for field in fields if field.many_to_many),
    )
