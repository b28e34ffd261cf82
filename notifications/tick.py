"""Everything that falls due with time."""

from collections.abc import Callable

from notifications import date_alerts, scheduling
from notifications.delivery import worker
from notifications.outcome import Outcome


def tick(
    *,
    with_alerts: bool = True,
    seconds: float | None = None,
    stopping: Callable[[], bool] = lambda: False,
) -> Outcome:
    """Deliveries come last, so that what this tick releases goes out in it too."""
    outcome = Outcome()
    with outcome.guard("scheduled notifications"):
        scheduling.release_scheduled(outcome)
    with outcome.guard("snoozed notifications"):
        scheduling.wake_snoozed(outcome)
    if with_alerts:
        with outcome.guard("date alerts"):
            date_alerts.send_date_alerts(outcome)
    worker.work(outcome, seconds=seconds, stopping=stopping)
    return outcome
