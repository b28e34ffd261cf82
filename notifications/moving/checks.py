from collections.abc import Sequence
from typing import Any

from django.core import checks

from activity import db
from notifications.moving import source


@checks.register(checks.Tags.database)
def check_leftover_table(
    databases: Sequence[str] | None = None, **kwargs: Any
) -> list[checks.CheckMessage]:
    table, alias = source.DEFAULT_TABLE, db.primary()
    if alias not in (databases or ()) or source.has_model(table) or not source.exists(table, alias):
        return []
    return [
        checks.Warning(
            f"The table {table} is left over from django-notifications. "
            "Deleting a user who has rows in it fails.",
            hint="Run `manage.py notifications_import`, and then again with --drop-table.",
            id="hal_notifications.W020",
        )
    ]
