"""PostgreSQL's NOTIFY and LISTEN."""

from typing import Any

from django.db import connections

from activity.db.routing import primary


def notify(channel: str, payload: str) -> None:
    with connections[primary()].cursor() as cursor:
        cursor.execute("SELECT pg_notify(%s, %s)", [channel, payload])


def listen(cursor: Any, channel: str) -> None:
    cursor.execute(f"LISTEN {channel}")


def collect_notices(cursor: Any) -> None:
    """Both drivers read what has arrived as they run a query, and raise if the link is cut."""
    cursor.execute("SELECT 1")
