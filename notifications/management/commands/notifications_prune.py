from argparse import ArgumentParser
from typing import Any

from django.core.management.base import CommandError

from activity.db import readiness
from activity.management.base import MigratedCommand
from notifications import tenancy
from notifications.conf import setting
from notifications.delivery.work_report import WorkReport
from notifications.schedule import retention

_AGES = {
    "deliveries": "the age to keep finished deliveries (default: --days)",
    "activities": "also delete activities older than this, and their stream entries",
    "receipts": "also forget who got each key after this, so that it can be sent again",
}


class Command(MigratedCommand):
    help = "Delete old notifications that were read, old deliveries, and messages that nobody has."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--days", type=int, help="the age to keep (default: RETENTION_DAYS)")
        parser.add_argument("--include-unread", action="store_true", help="delete unread ones too")
        for name, text in _AGES.items():
            parser.add_argument(f"--{name}", type=int, metavar="DAYS", help=text)
        parser.add_argument(
            "--resources", action="store_true", help="also delete resources that nothing names"
        )
        parser.add_argument("--dry-run", action="store_true", help="count, and delete nothing")
        parser.add_argument(
            "--batch-size", type=int, default=2000, help="rows per transaction (default: 2000)"
        )

    def handle(self, days: int | None, batch_size: int, dry_run: bool, **options: Any) -> None:
        self._is_quiet = not options["verbosity"]
        days = setting("RETENTION_DAYS") if days is None else days
        ages = {"notifications": days, **{name: options[name] for name in _AGES}}
        given = [age for age in ages.values() if age is not None]
        if not given and not options["resources"]:
            self._say("Retention is off. Pass --days, or set HAL_NOTIFICATIONS['RETENTION_DAYS'].")
            return
        if not all(1 <= age <= 36_500 for age in given):
            raise CommandError("The age to keep must be from 1 to 36500 days.")
        if not 1 <= batch_size <= 100_000:
            raise CommandError("--batch-size must be from 1 to 100000.")
        policy = retention.Policy(
            **ages, include_unread=options["include_unread"], resources=options["resources"]
        )
        if policy.receipts and policy.receipts < (fewest := retention.fewest_days_for_receipts()):
            self._say(f"Receipts are kept for {fewest} days, or date alerts would repeat.")
        self._prune_every_copy(policy, batch_size, dry_run)

    def _prune_every_copy(self, policy: retention.Policy, batch_size: int, dry_run: bool) -> None:
        tenants, report = tenancy.every_copy_of_tables(), WorkReport()
        if tenants == [""]:
            self._prune(policy, batch_size, dry_run, "")
            return
        for tenant in tenants:
            with report.about(tenant), report.guard("retention"), tenancy.entered(tenant):
                self._prune(policy, batch_size, dry_run, f"[{tenant}] " if tenant else "")
        if report.errors:
            raise CommandError(report.complaint)

    def _prune(self, policy: retention.Policy, batch_size: int, dry_run: bool, label: str) -> None:
        readiness.require_tables()
        for name, parts in retention.Plan(policy, is_dry_run=dry_run).steps.items():
            total, done = sum(rows.count() for rows in parts), 0
            if dry_run:
                self._say(f"{label}{name}: would delete {total}")
                continue
            for rows in parts:
                for count in retention.delete_in_batches(rows, batch_size):
                    done += count
                    if done < total:
                        self._say(f"{label}{name}: {done} of {total}")
            self._say(f"{label}{name}: deleted {done}")

    def _say(self, line: str) -> None:
        if not self._is_quiet:
            self.stdout.write(line)
