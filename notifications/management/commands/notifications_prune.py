from argparse import ArgumentParser
from typing import Any

from django.core.management.base import BaseCommand, CommandError

from notifications.conf import setting
from notifications.schedule import retention


class Command(BaseCommand):
    help = "Delete old notifications that were read, old deliveries, and messages that nobody has."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--days", type=int, help="the age to keep (default: RETENTION_DAYS)")
        parser.add_argument("--include-unread", action="store_true", help="delete unread ones too")
        parser.add_argument("--dry-run", action="store_true", help="count, and delete nothing")
        parser.add_argument(
            "--batch-size", type=int, default=2000, help="rows per transaction (default: 2000)"
        )

    def handle(self, days: int | None, batch_size: int, **options: Any) -> None:
        say = self.stdout.write if options["verbosity"] else lambda line: None
        days = setting("RETENTION_DAYS") if days is None else days
        if days is None:
            say("Retention is off. Pass --days, or set HAL_NOTIFICATIONS['RETENTION_DAYS'].")
            return
        if not 1 <= days <= 36_500:
            raise CommandError("The age to keep must be from 1 to 36500 days.")
        if not 1 <= batch_size <= 100_000:
            raise CommandError("--batch-size must be from 1 to 100000.")
        for name, rows in retention.expired(days, include_unread=options["include_unread"]).items():
            total, done = rows.count(), 0
            if options["dry_run"]:
                say(f"{name}: would delete {total}")
                continue
            for count in retention.delete_in_batches(rows, batch_size):
                done += count
                if done < total:
                    say(f"{name}: {done} of {total}")
            say(f"{name}: deleted {done}")
