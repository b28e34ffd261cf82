"""Lists of any length as the right side of ``__in``."""

import json
from collections.abc import Collection
from typing import Any

from django.db import connections
from django.db.models.expressions import RawSQL

from activity.db.routing import primary

_LONG = 500


def in_list(field: Any, values: Collection[Any]) -> Any:
    """The right side of an ``__in`` lookup, of any length."""
    if len(values) < _LONG:
        return values
    present = [value for value in values if value is not None]
    return RawSQL(*listed(field, present)) if present else ()


def listed(field: Any, values: Collection[Any]) -> tuple[str, list[Any]]:
    """What goes between the brackets of IN, and its parameters.

    SQLite caps the number of those, and so does PostgreSQL with ``server_side_binding``.
    """
    connection: Any = connections[primary()]
    prepared = [field.get_db_prep_value(value, connection) for value in values]
    marks = ", ".join(["%s"] * len(prepared))
    if len(prepared) < _LONG or connection.vendor == "mysql":
        return marks, prepared
    if connection.vendor == "sqlite":
        return "SELECT value FROM json_each(%s)", [json.dumps(prepared)]
    # Quoted by the driver. Not an array to unnest: under OR or NOT, a long one takes square time.
    return connection.ops.compose_sql(marks, prepared).replace("%", "%%"), []


def in_ids(ids: Collection[int]) -> Any:
    """The same for our own ids, and many times quicker for thousands: none is a parameter."""
    return RawSQL(written_out(ids), ()) if ids else ()


def written_out(ids: Collection[int]) -> str:
    return ", ".join(f"{pk:d}" for pk in ids)
