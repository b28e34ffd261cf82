"""What one run of background work did."""

import logging
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

logger = logging.getLogger("notifications")


@dataclass(slots=True)
class WorkReport:
    counts: Counter[str] = field(default_factory=Counter)
    errors: list[str] = field(default_factory=list)
    is_unfinished: bool = False  # it ran out of time with work still due

    def add(self, what: str, count: int) -> None:
        self.counts[what] += count

    @contextmanager
    def guard(self, work: str) -> Iterator[None]:
        """Log an error and carry on: one broken object must not hold up everything else."""
        try:
            yield
        except Exception as error:
            logger.exception("Could not process %s.", work)
            self.errors.append(f"{work}: {type(error).__name__}: {error}")

    def __str__(self) -> str:
        done = ", ".join(f"{count} {what}" for what, count in self.counts.items() if count)
        return done or "nothing was due"
