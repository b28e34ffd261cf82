"""Compares a column with a site's keys, whatever their type, number or collation."""

from functools import cache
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
from django.db.models.lookups import In

from activity.db.routing import primary


def value_field(field: Any) -> "Field[Any, Any]":
    """The field that holds a key's value, behind any parent links."""
    while field.is_relation:
        field = field.target_field
    return field  # type: ignore[no-any-return]


_CONVERSIONS = ("to_python", "from_db_value", "get_prep_value", "get_db_prep_value", "db_type")


def comparable_column(model: type[Model]) -> str | None:
    """The Resource column that holds a model's keys as its own table does, if there is one."""
    field: Any = type(value_field(model._meta.pk))
    return _column_for(field)


@cache
def _column_for(field: type[Any]) -> str | None:
    custom = (base for base in field.__mro__ if not base.__module__.startswith("django."))
    if any(name in vars(base) for base in custom for name in _CONVERSIONS):
        return None
    if issubclass(field, IntegerField):
        return "int_id"
    if issubclass(field, UUIDField):
        return "uuid_id"
    return "object_id" if issubclass(field, CharField | TextField) else None


def in_any_collation(column: str) -> str:
    """One of our text columns, to compare with a site's. MariaDB refuses to mix two collations."""
    connection: Any = connections[primary()]
    if connection.vendor != "mysql":
        return column
    # Under utf8mb4_bin, "a" would equal "a ".
    exact = "utf8mb4_nopad_bin" if connection.mysql_is_mariadb else "utf8mb4_0900_bin"
    return f"CONVERT({column} USING utf8mb4) COLLATE {exact}"


def exact_object_id() -> Func:
    return Func(F("object_id"), template=in_any_collation("%(expressions)s"))


def holds_a_key_of(model: type[Model], objects: QuerySet[Any]) -> In:
    """A condition on the Resource rows of ``model``'s type, which has a comparable column."""
    name = str(comparable_column(model))
    column = exact_object_id() if name == "object_id" else F(name)
    return In(column, objects.order_by().values(hal_key=F("pk")))
