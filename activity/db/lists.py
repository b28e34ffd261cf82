"""Lists of any length as the right side of ``__in``."""

import json
from collections.abc import Collection
from typing import Any

from django.db import connections
from django.db.models.expressions import RawSQL

from activity.db.routing import primary


def in_list(field: Any, values: Collection[Any]) -> Any:
    """The right side of an ``__in`` lookup, of any length. SQLite caps a query's variables."""
    connection = connections[primary()]
    if connection.vendor != "sqlite" or len(values) < 500:
        return values
    prepared = [field.get_db_prep_value(value, connection) for value in values]
    return RawSQL("SELECT value FROM json_each(%s)", [json.dumps(prepared)])


def in_ids(ids: Collection[int]) -> Any:
    """The same for our own ids, and many times quicker for thousands: none is a parameter."""
    return RawSQL(written_out(ids), ()) if ids else ()


def written_out(ids: Collection[int]) -> str:
    return ", ".join(f"{pk:d}" for pk in ids)
