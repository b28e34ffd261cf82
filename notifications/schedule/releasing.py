"""Shows scheduled and snoozed notifications when their time comes.

Both come back as new rows: a client that asks for everything after its last id must see them.
"""

from django.db.models import Exists, F, OuterRef, QuerySet
from django.utils import timezone

from activity import db, people
from activity.db import deadlocks
from activity.models import Resource
from activity.people import Audience
from activity.resources.snapshots import Target
from activity.resources.types import has_rule, stands_alone
from activity.visibility import viewers
from notifications import tenancy
from notifications.conf import setting
from notifications.delivery import outbox
from notifications.delivery.work_report import WorkReport
from notifications.models import Delivery, Device, Folder, Message, Notification, State
from notifications.sending import fanout
from notifications.signals import inbox_changed

BATCH = 500
_KEPT_ON_WAKING = ("message", "recipient", "resource", "project", "reason", "is_internal")


def release_scheduled(report: WorkReport) -> None:
    if not setting("ENABLED"):
        return
    due = _due(Folder.SCHEDULED)
    sends = due.filter(tenancy.is_current("message__tenant")).order_by("show_from", "message_id")
    columns = ("show_from", "message", "reason", "message__tenant")
    for _, message_id, reason, tenant in sends.values_list(*columns).distinct():
        with (
            report.about(tenant),
            report.guard(f"the scheduled message {message_id}"),
            tenancy.entered(tenant),
        ):
            released, left_out = _release(due.filter(message=message_id, reason=reason))
            report.add("released", released)
            report.add("skipped", left_out)


def wake_snoozed(report: WorkReport) -> None:
    due = _due(Folder.SNOOZED).order_by("show_from", "pk")
    while ids := list(due.values_list("pk", flat=True)[:BATCH]):
        report.add("woken", _wake(due.filter(pk__in=ids)))


def _due(folder: Folder) -> QuerySet[Notification]:
    return Notification.objects.filter(folder=folder, show_from__lte=timezone.now())


def _lock(rows: QuerySet[Notification]) -> int:
    """A write, since SQLite has no row locks. A second tick waits here, then finds nothing."""
    return db.update_rows(rows, updated_at=timezone.now())


@deadlocks.retried
def _release(waiting: QuerySet[Notification]) -> tuple[int, int]:
    """Send it now, to those who still want it and may still see it. Also counts the others."""
    with db.atomic():
        if not (places := _lock(waiting)):
            return 0, 0
        message_id, reason, device_id = waiting.values_list("message", "reason", "device")[0]
        message = Message.objects.get(pk=message_id)
        users = people.active_users().filter(pk__in=waiting.values("recipient"))
        audience = _who_can_see(Audience(users), message)
        if device_id is None:
            count = fanout.to_people(message, [(reason, audience)])
        else:
            devices = Device.objects.filter(pk__in=waiting.values("device"))
            count = fanout.to_devices(message, reason, devices.filter(user__in=audience.users))
        if count < places:
            tenancy.refuse_to_judge_users_blindly()
            _record_why_not(waiting, message, reason, audience)
        db.delete_rows(waiting)
        return count, places - count


def _record_why_not(
    waiting: QuerySet[Notification], message: Message, reason: str, viewing: Audience
) -> None:
    told = Notification.objects.filter(message=message.pk, recipient=OuterRef("recipient"))
    untold = waiting.filter(~Exists(told.exclude(folder=Folder.SCHEDULED)))
    for why, rows in (
        (Delivery.Skip.UNWANTED, untold.filter(recipient__in=viewing.users)),
        (Delivery.Skip.HIDDEN, untold.filter(recipient__in=people.active_users())),
        (Delivery.Skip.INACTIVE, untold),
    ):
        outbox.record_left_out(message, rows, reason, why)


def _who_can_see(audience: Audience, message: Message) -> Audience:
    rows = Resource.objects.filter(pk__in=[message.resource_id, message.project_id])
    about = Target.load(rows)
    alone = [t for t in about if t.id == message.resource_id and t.type and stands_alone(t.type)]
    for target in alone or about:
        if target.type and has_rule(target.type):
            if (obj := target.fetch()) is None:
                return audience.filter(pk__in=[])
            audience = viewers.who_can_see(audience, obj)
    return audience


@deadlocks.retried
def _wake(snoozed: QuerySet[Notification]) -> int:
    with db.atomic():
        if not _lock(snoozed):
            return 0
        now, user_ids = timezone.now(), set(snoozed.values_list("recipient", flat=True))
        count = db.insert_select(
            Notification,
            snoozed,
            **{name: F(name) for name in _KEPT_ON_WAKING},  # type: ignore[arg-type]
            folder=Folder.INBOX.value,
            state=State.NEW.value,
            created_at=now,
            updated_at=now,
        )
        db.delete_rows(snoozed)
        for user_id in user_ids:
            inbox_changed.send(Notification, user_id=user_id)
        return count
