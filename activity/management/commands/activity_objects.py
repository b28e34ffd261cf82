from collections import Counter
from typing import Any

from django.core.management.base import CommandError, CommandParser

from activity.db import readiness
from activity.management.base import MigratedCommand
from activity.resources import mending, ruled_types, settling
from activity.stream import revising
from activity.validation import InvalidArgument


class Command(MigratedCommand):
    help = "Mends what is stored about the site's objects."

    def add_arguments(self, parser: CommandParser) -> None:
        steps = parser.add_subparsers(dest="step", required=True)
        move = steps.add_parser("move", help="A model has a new label, and the same keys.")
        move.add_argument("old", help="such as tracker.task")
        move.add_argument("new", help="such as work.task")
        drop = steps.add_parser("drop-rule", help="A model's rule was removed on purpose.")
        drop.add_argument("label", help="such as tracker.task")
        sweep = steps.add_parser("sweep", help="Objects were deleted without Django's signals.")
        sweep.add_argument("--dry-run", action="store_true", help="Only count them.")
        steps.add_parser("settle", help="Finish a move or an upgrade that was stopped.")

    def handle(self, *args: Any, step: str, **options: Any) -> None:
        try:
            readiness.require_tables()
            report = self._run(step, options)
        except InvalidArgument as error:
            raise CommandError(error.problem) from None
        if options["verbosity"]:
            self.stdout.write(report)

    def _run(self, step: str, options: dict[str, Any]) -> str:
        if step == "move":
            done = mending.move(options["old"], options["new"])
            return f"Objects moved: {done['moved']}. {_merges(done)}"
        if step == "drop-rule":
            mending.drop_rule(options["label"])
            return f"Those who were told about {options['label']} see it again."
        if step == "sweep":
            count = sum(each.sweep(dry_run=options["dry_run"]) for each in (mending, revising))
            return f"Objects {'to sweep' if options['dry_run'] else 'swept'}: {count}."
        ruled_types.note_all()
        done = settling.settle()
        return f"Objects settled: {done['settled']}. {_merges(done)}"


def _merges(done: Counter[str]) -> str:
    mixed = f" Mixed up with another, and hidden: {done['mixed']}." if done["mixed"] else ""
    return f"Stored twice, and merged: {done['merged']}.{mixed}"
