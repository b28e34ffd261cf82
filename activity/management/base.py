from typing import Any

from django.core.management.base import BaseCommand, CommandError
from django.db import DatabaseError

from activity.db import readiness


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
            raise CommandError(problem) from None
