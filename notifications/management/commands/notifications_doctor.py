from argparse import ArgumentParser
from datetime import timedelta
from typing import Any

from django.core.management.base import BaseCommand, CommandError

from activity import validation
from notifications.doctor.examination import examine
from notifications.doctor.findings import Grade
from notifications.schedule.heartbeat import PATIENCE


class Command(BaseCommand):
    help = "Try the running set-up, and say what to do. Exits with 1 if anything fails."

    requires_system_checks = ()  # it reports them itself

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--url", default="", help="the site's origin (default: BASE_URL)")
        parser.add_argument(
            "--max-age",
            type=int,
            default=PATIENCE // timedelta(minutes=1),
            help="minutes for which the tick may rest and mail may wait (default: %(default)s)",
        )
        parser.add_argument(
            "--timeout", type=float, default=10, help="seconds for each connection (default: 10)"
        )

    def handle(
        self, url: str, max_age: int, timeout: float, verbosity: int, **options: Any
    ) -> None:
        if url and not (url.startswith("http") and validation.is_safe_url(url)):
            raise CommandError("--url must be like https://example.com.", returncode=2)
        if not 1 <= max_age <= 1_000_000:
            raise CommandError("--max-age must be from 1 to 1000000.", returncode=2)
        if not 0 < timeout <= 600:
            raise CommandError("--timeout must be above 0 and at most 600.", returncode=2)
        failed = []
        patience = timedelta(minutes=max_age)
        for subject, finding in examine(origin=url, patience=patience, seconds=timeout):
            if finding.grade == Grade.FAIL:
                failed.append(subject)
            elif not verbosity:
                continue
            self.stdout.write(f"{finding.grade:<5} {subject}: {finding.text}")
            if finding.cure:
                self.stdout.write(f"      {finding.cure}")
        if failed:
            raise CommandError(f"Failing: {', '.join(dict.fromkeys(failed))}.")
