import signal
import time
from argparse import ArgumentParser
from typing import Any

from django.core.management.base import CommandError
from django.db import close_old_connections

from activity.management.base import MigratedCommand
from notifications.schedule.tick import Ticker

ALERT_SECONDS = 60  # between searches for date alerts, which cost far more than the rest
DELIVERY_SECONDS = 20  # a long outbox gives way to reminders after this


class Command(MigratedCommand):
    help = "Do all that is due: scheduled and snoozed notifications, date alerts and deliveries."

    stopping = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--loop", action="store_true", help="keep running until stopped")
        parser.add_argument(
            "--interval", type=float, default=5, help="seconds between ticks (default: 5)"
        )

    def handle(self, loop: bool, interval: float, verbosity: int, **options: Any) -> None:
        if not 0 < interval <= 3600:
            raise CommandError("--interval must be above 0 and at most 3600.")
        if loop:
            self._loop(interval, verbosity)
            return
        report = Ticker().tick()
        if verbosity > 1:
            self.stdout.write(str(report))
        if report.errors:
            raise CommandError(report.complaint)

    def _loop(self, interval: float, verbosity: int) -> None:
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, self._stop)
        ticker, next_alerts = Ticker(DELIVERY_SECONDS, lambda: self.stopping), 0.0
        while not self.stopping:
            close_old_connections()  # also replaces one that the database has dropped
            with_alerts = time.monotonic() >= next_alerts
            report = ticker.tick(with_alerts=with_alerts)
            if with_alerts:
                next_alerts = time.monotonic() + ALERT_SECONDS
            if verbosity > 1 and report.counts.total():
                self.stdout.write(str(report))
            for error in report.errors[:20]:
                self.stderr.write(f"Could not process {error}")
            if not report.is_unfinished:
                self._sleep(interval)

    def _stop(self, number: int, frame: Any) -> None:
        """Finish the delivery in hand, so that a restart repeats nothing. Twice ends it at once."""
        self.stopping = True
        signal.signal(number, signal.SIG_DFL)

    def _sleep(self, seconds: float) -> None:
        end = time.monotonic() + seconds
        while not self.stopping and (left := end - time.monotonic()) > 0:
            time.sleep(min(left, 0.2))
