"""Whether the background work keeps up."""

from collections.abc import Iterator
from datetime import datetime, timedelta

from django.db.models import Count, Min
from django.utils import timezone
from django.utils.timesince import timesince

from notifications.conf import setting
from notifications.doctor.findings import Finding, Grade
from notifications.models import Delivery
from notifications.schedule import heartbeat

_RUN_THE_TICK = "Run `manage.py notifications_tick` every minute, or with --loop as a service."
_SEE_THE_ADMIN = "The admin lists them under Deliveries."


def examine_tick(patience: timedelta) -> Iterator[Finding]:
    last = heartbeat.last_tick()
    text = f"It last ran {_age(last)} ago." if last else "It has never run."
    if heartbeat.has_stopped(last, patience):
        yield Finding(Grade.FAIL, text, _RUN_THE_TICK)
    else:
        yield Finding(Grade.OK, text)


def examine_outbox(patience: timedelta) -> Iterator[Finding]:
    now, channels = timezone.now(), list(setting("CHANNELS"))
    waiting = Delivery.objects.filter(status__in=Delivery.WAITING)
    sendable = waiting.filter(channel__in=channels)
    due = sendable.filter(due_at__lte=now).aggregate(count=Count("*"), since=Min("due_at"))
    if not due["count"]:
        yield Finding(Grade.OK, "Nothing is due.")
    else:
        text = f"{due['count']} due, the oldest for {_age(due['since'])}."
        if now - due["since"] > patience:
            yield Finding(Grade.FAIL, text, f"{_RUN_THE_TICK} If it runs, start a second one.")
        else:
            yield Finding(Grade.OK, text)
    retried = sendable.exclude(last_error="").aggregate(count=Count("*"), since=Min("created_at"))
    if retried["count"]:
        text = f"{retried['count']} wait for a retry, the oldest for {_age(retried['since'])}."
        yield Finding(Grade.NOTE, text, f"{_SEE_THE_ADMIN} Each has its last error.")
    for channel, count in (
        waiting.exclude(channel__in=channels).values_list("channel").annotate(count=Count("*"))
    ):
        text = f"{count} wait for the channel {channel!r}, which is not in CHANNELS."
        yield Finding(Grade.NOTE, text, "List it again, or let `notifications_prune` delete them.")
    yield from _lately_unsent(now - timedelta(days=1))


def _lately_unsent(since: datetime) -> Iterator[Finding]:
    recent = Delivery.objects.filter(due_at__gte=since)
    if failed := recent.filter(status=Delivery.Status.FAILED).count():
        cure = f"{_SEE_THE_ADMIN} You can retry them there."
        yield Finding(Grade.NOTE, f"{failed} failed in the last day.", cure)
    skipped = recent.filter(status=Delivery.Status.SKIPPED)
    suspects = [Delivery.Skip.HIDDEN, Delivery.Skip.INACTIVE]
    if count := skipped.filter(skip_reason__in=suspects, tenant="").count():
        yield Finding(
            Grade.NOTE,
            f"{count} were skipped in the last day, as the user was inactive or had lost access.",
            "If that is untrue and your managers filter by tenant, set TENANCY.",
        )


def _age(moment: datetime) -> str:
    seconds = int((timezone.now() - moment).total_seconds())
    return f"{max(seconds, 0)} s" if seconds < 120 else timesince(moment).replace("\xa0", " ")
