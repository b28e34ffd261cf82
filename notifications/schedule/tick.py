"""Everything that falls due with time."""

from collections.abc import Callable

from notifications.delivery import worker
from notifications.delivery.work_report import Outcome
from notifications.schedule import date_alerts, releasing


def tick(
    *,
    with_alerts: bool = True,
    seconds: float | None = None,
    stopping: Callable[[], bool] = lambda: False,
) -> Outcome:
    """Deliveries come last, so that what this tick releases goes out in it too."""
    outcome = Outcome()
    with outcome.guard("scheduled notifications"):
        releasing.release_scheduled(outcome)
    with outcome.guard("snoozed notifications"):
        releasing.wake_snoozed(outcome)
    if with_alerts:
        with outcome.guard("date alerts"):
            date_alerts.send_date_alerts(outcome)
    worker.work(outcome, seconds=seconds, stopping=stopping)
    return outcome
