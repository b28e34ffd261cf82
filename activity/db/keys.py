"""Compares a column with a site's keys, whatever their type, number or collation."""

from typing import Any

from django.db import connections
from django.db.models import (
    CharField,
    F,
    Field,
    Func,
    IntegerField,
    Model,
    QuerySet,
    TextField,
    UUIDField,
)
from django.db.models.functions import Cast
from django.db.models.lookups import In

from activity.db.routing import primary


def value_field(field: Any) -> "Field[Any, Any]":
    """The field that holds a key's value, behind any parent links."""
    while field.is_relation:
        field = field.target_field
    return field  # type: ignore[no-any-return]


def comparable_key(model: type[Model]) -> tuple[str, Any]:
    """The Resource column that holds a model's keys, and its key in that column's type."""
    field = value_field(model._meta.pk)
    if isinstance(field, IntegerField):
        return "int_id", F("pk")
    if isinstance(field, UUIDField):
        return "uuid_id", F("pk")
    is_text = isinstance(field, CharField | TextField)
    return "object_id", F("pk") if is_text else Cast("pk", CharField(max_length=255))


def in_any_collation(column: str) -> str:
    """One of our text columns, to compare with a site's. MariaDB refuses to mix two collations."""
    if connections[primary()].vendor != "mysql":
        return column
    return f"CONVERT({column} USING utf8mb4) COLLATE utf8mb4_bin"


def holds_a_key_of(model: type[Model], objects: QuerySet[Any]) -> In:
    """A condition on the Resource rows of ``model``'s type."""
    name, key = comparable_key(model)
    column: Any = F(name)
    if name == "object_id":
        column = Func(column, template=in_any_collation("%(expressions)s"))
    return In(column, objects.order_by().values(hal_key=key))
