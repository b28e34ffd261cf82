from collections.abc import Sequence
from typing import Any

from django.core import checks

from activity import db
from notifications.importing import old_table


@checks.register(checks.Tags.database)
def check_leftover_table(
    databases: Sequence[str] | None = None, **kwargs: Any
) -> list[checks.CheckMessage]:
    table, alias = old_table.DEFAULT_TABLE, db.primary()
    if (
        alias not in (databases or ())
        or old_table.has_model(table)
        or not old_table.exists(table, alias)
    ):
        return []
    return [
        checks.Warning(
            f"The table {table} is left over from django-notifications. "
            "Deleting a user who has rows in it fails.",
            hint="Run `manage.py notifications_import`, and then again with --drop-table.",
            id="hal_notifications.W020",
        )
    ]
