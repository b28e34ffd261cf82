"""Everything that falls due with time."""

from collections.abc import Callable

from notifications.delivery import worker
from notifications.delivery.work_report import WorkReport
from notifications.schedule import date_alerts, releasing


def tick(
    *,
    with_alerts: bool = True,
    seconds: float | None = None,
    stopping: Callable[[], bool] = lambda: False,
) -> WorkReport:
    """Deliveries come last, so that what this tick releases goes out in it too."""
    report = WorkReport()
    with report.guard("scheduled notifications"):
        releasing.release_scheduled(report)
    with report.guard("snoozed notifications"):
        releasing.wake_snoozed(report)
    if with_alerts:
        with report.guard("date alerts"):
            date_alerts.send_date_alerts(report)
    worker.work(report, seconds=seconds, stopping=stopping)
    return report
