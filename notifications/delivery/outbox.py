"""Writes Delivery rows, in the transaction that sends."""

from collections.abc import Iterable

from django.db.models import F, QuerySet
from django.utils import timezone

from activity import db
from notifications import tenancy
from notifications.conf import setting
from notifications.delivery import engine
from notifications.models import Delivery, Message, Notification
from notifications.users import preferences


def queue(message: Message, by_reason: Iterable[tuple[str, QuerySet[Notification]]]) -> None:
    """Add a delivery per recipient and channel, for the first reason that they want there."""
    count = 0
    for reason, told in by_reason:
        for channel in setting("CHANNELS"):
            wanted = preferences.wants(channel, reason, message.project_id, user="recipient")
            count += _insert(message, told.filter(wanted), channel, reason)
    if count:
        _wake_worker()


def record_left_out(
    message: Message, rows: QuerySet[Notification], reason: str, why: Delivery.Skip
) -> int:
    """For scheduled notifications that will never show. A recipient's first record stands."""
    return _insert(message, rows, preferences.INBOX, reason, why.value)


def _insert(
    message: Message, rows: QuerySet[Notification], channel: str, reason: str, skip_reason: str = ""
) -> int:
    now = timezone.now()
    return db.insert_select(
        Delivery,
        rows,
        skip_conflicts=True,
        reason=reason,
        message=message.pk,
        recipient=F("recipient"),
        channel=channel,
        status=(Delivery.Status.SKIPPED if skip_reason else Delivery.Status.PENDING).value,
        attempts=0,
        last_error="",
        skip_reason=skip_reason,
        tenant=message.tenant,
        created_at=now,
        due_at=now,
    )


def retry(deliveries: QuerySet[Delivery]) -> int:
    """Give failed deliveries a fresh set of attempts."""
    failed = deliveries.filter(status=Delivery.Status.FAILED)
    count = db.update_rows(
        failed, status=Delivery.Status.PENDING, attempts=0, due_at=timezone.now()
    )
    if count:
        _wake_worker()
    return count


def _wake_worker() -> None:
    tenant = tenancy.current()  # the commit may come after it is left
    db.after_commit(lambda: _enqueue(tenant))


def _enqueue(tenant: str) -> None:
    if engine.backend() is not None:
        # Imported late: defining a task needs the optional API and a backend.
        from notifications.delivery.tasks import enqueue_for

        with tenancy.entered(tenant):
            enqueue_for(tenant)
