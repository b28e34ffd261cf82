from typing import Any

from django.core.management.base import BaseCommand, CommandError
from django.db import DatabaseError

from activity.db import readiness
from notifications import tenancy


class MigratedCommand(BaseCommand):
    """Says in one line that the database is down or not migrated, in place of a traceback."""

    def execute(self, *args: Any, **options: Any) -> Any:
        try:
            try:
                return super().execute(*args, **options)
            except DatabaseError:
                readiness.require_tables()
                raise
        except readiness.NotReady as problem:
            is_outside = tenancy.has_own_tables() and not tenancy.current()
            advice = " Or run this command inside a tenant." if is_outside else ""
            raise CommandError(f"{problem}{advice}") from None
