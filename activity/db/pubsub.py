"""PostgreSQL's NOTIFY and LISTEN, and what else live updates ask of a database."""

import os
from typing import Any

from django.db import connections

_OWN_NAME = {"postgresql": "SELECT current_database()", "mysql": "SELECT DATABASE()"}


def notify(alias: str, channel: str, payload: str) -> None:
    with connections[alias].cursor() as cursor:
        cursor.execute("SELECT pg_notify(%s, %s)", [channel, payload])


def listen(connection: Any, channel: str) -> None:
    """Takes a connection of the driver's own, as does ``arrived``."""
    connection.autocommit = True
    connection.cursor().execute(f"LISTEN {channel}")


def arrived(connection: Any) -> list[str]:
    """The payloads so far. It never waits, and raises if the link has been closed.

    It sends no query: that could hang, and through a pooler it would hear a notice by luck.
    """
    if hasattr(connection, "pgconn"):
        connection.pgconn.consume_input()
        return [notice.extra.decode() for notice in iter(connection.pgconn.notifies, None)]
    connection.poll()  # psycopg2
    payloads = [notice.payload for notice in connection.notifies]
    connection.notifies.clear()
    return payloads


def real_name(alias: str) -> str:
    """What the database calls itself. NAME may be a pooler's alias, or a link to the file."""
    connection = connections[alias]
    if connection.vendor not in _OWN_NAME:
        name = str(connection.settings_dict["NAME"])
        return os.path.realpath(name) if connection.vendor == "sqlite" else name
    with connection.cursor() as cursor:
        cursor.execute(_OWN_NAME[connection.vendor])
        return str(cursor.fetchone()[0])
