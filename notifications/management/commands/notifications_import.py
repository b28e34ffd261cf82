import time
from argparse import ArgumentParser
from typing import Any

from django.core.management.base import BaseCommand, CommandError
from django.db import DatabaseError, IntegrityError

from activity import db
from activity.validation import InvalidArgument
from notifications.importing import old_table
from notifications.importing.copying import Import, Report
from notifications.models import Receipt

MAX_BATCH = 10_000
_SECONDS_BETWEEN_LINES = 2


class Command(BaseCommand):
    help = "Import the table of django-notifications-hq or its community fork. Safe to repeat."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--table", default=old_table.DEFAULT_TABLE, help="default: %(default)s")
        parser.add_argument(
            "--batch-size", type=int, default=1000, help="rows per transaction (default: 1000)"
        )
        parser.add_argument("--dry-run", action="store_true", help="report, and write nothing")
        parser.add_argument(
            "--drop-table", action="store_true", help="drop the old table once it is imported"
        )

    def handle(
        self, table: str, batch_size: int, dry_run: bool, drop_table: bool, **options: Any
    ) -> None:
        if not 1 <= batch_size <= MAX_BATCH:
            raise CommandError(f"--batch-size must be from 1 to {MAX_BATCH}.")
        if drop_table and dry_run:
            raise CommandError("--drop-table cannot go with --dry-run.")
        if not old_table.exists(Receipt._meta.db_table, db.primary()):
            raise CommandError("Run `manage.py migrate` first.")
        try:
            old = old_table.OldTable(table)
        except InvalidArgument as error:
            raise CommandError(f"--{error}.") from None
        if drop_table and old_table.has_model(table):
            raise CommandError(f"{table} belongs to an installed model; drop it by a migration.")
        report = self._import(old, batch_size, dry_run, progress=options["verbosity"] > 0)
        self._summarise(report, dry_run)
        if drop_table:
            self._drop(old, report)

    def _import(self, old: old_table.OldTable, size: int, dry_run: bool, progress: bool) -> Report:
        job, total, next_line = Import(old, dry_run=dry_run), old.count(), 0.0
        try:
            for report in job.run(size):
                if progress and (time.monotonic() >= next_line or report.seen == total):
                    self.stdout.write(f"{report.seen:,} of {total:,} rows")
                    self.stdout.flush()
                    next_line = time.monotonic() + _SECONDS_BETWEEN_LINES
        except KeyboardInterrupt:
            raise CommandError("Interrupted. Run it again to go on.", returncode=130) from None
        except IntegrityError as error:
            raise CommandError(
                "Another import is running, or a user or message was deleted during this one. "
                f"Run it again to go on. The database said: {error}"
            ) from None
        return job.report

    def _summarise(self, report: Report, dry_run: bool) -> None:
        self.stdout.write(
            f"{'Would import' if dry_run else 'Imported'}: {report.imported:,}. "
            f"Imported before: {report.repeated:,}. Left out: {report.left_out:,}."
        )
        for problem, count in report.problems.most_common():
            ids = [*map(str, report.examples[problem])]
            more = ", ..." if count > len(ids) else ""
            self.stdout.write(f"  In {count:,}, {problem}. Old ids: {', '.join(ids)}{more}")
        if report.overtakes:
            self.stdout.write("Newer notifications exist. Inboxes list imported ones above them.")

    def _drop(self, old: old_table.OldTable, report: Report) -> None:
        if old.count() != report.seen:
            raise CommandError(f"{old.name} changed during the import, so it was not dropped.")
        try:
            old.drop()
        except DatabaseError as error:
            raise CommandError(f"{old.name} was not dropped: {error}") from None
        self.stdout.write(f"Dropped {old.name}.")
