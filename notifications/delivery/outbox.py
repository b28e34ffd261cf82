"""Writes Delivery rows, in the transaction that sends."""

from collections.abc import Iterable

from django.db.models import F, QuerySet
from django.utils import timezone

from activity import db
from notifications.conf import setting
from notifications.delivery import engine
from notifications.models import Delivery, Message, Notification
from notifications.users import preferences


def queue(message: Message, by_reason: Iterable[tuple[str, QuerySet[Notification]]]) -> None:
    """Add a delivery per recipient and channel, for the first reason that they want there."""
    now, count = timezone.now(), 0
    for reason, told in by_reason:
        for channel in setting("CHANNELS"):
            wanted = preferences.wants(channel, reason, message.project_id, user="recipient")
            count += db.insert_select(
                Delivery,
                told.filter(wanted),
                skip_conflicts=True,
                reason=reason,
                message=message.pk,
                recipient=F("recipient"),
                channel=channel,
                status=Delivery.Status.PENDING.value,
                attempts=0,
                last_error="",
                created_at=now,
                due_at=now,
            )
    if count:
        db.after_commit(_wake_worker)


def retry(deliveries: QuerySet[Delivery]) -> int:
    """Give failed deliveries a fresh set of attempts."""
    failed = deliveries.filter(status=Delivery.Status.FAILED)
    count = db.update_rows(
        failed, status=Delivery.Status.PENDING, attempts=0, due_at=timezone.now()
    )
    if count:
        db.after_commit(_wake_worker)
    return count


def _wake_worker() -> None:
    if engine.backend() is not None:
        # Imported late: defining a task needs the optional API and a backend.
        from notifications.delivery.tasks import deliver

        engine.enqueue(deliver)
