"""The one task. Queued jobs name it by its path, so it must not move."""

from datetime import timedelta

from notifications.delivery import engine, worker
from notifications.delivery.work_report import WorkReport

SECONDS = 60  # well inside the time that engines allow a job

_api = engine.tasks_api()
_queues = _api.task_backends["default"].queues


@_api.task(queue_name="default" if "default" in _queues else min(_queues, default="default"))  # type: ignore[untyped-decorator]
def deliver() -> str:
    """Sends whatever is due. The outbox holds the state, so a lost or repeated job is harmless."""
    report = WorkReport()
    for retry_at in worker.work(report, seconds=SECONDS):
        engine.enqueue(deliver, retry_at + timedelta(seconds=1))  # some engines round down
    if report.is_unfinished:
        engine.enqueue(deliver)
    if report.errors:
        raise RuntimeError("; ".join(report.errors))
    return str(report)
