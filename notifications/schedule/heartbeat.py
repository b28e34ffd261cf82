"""When the tick last ran, for whoever has to notice that it has stopped."""

from datetime import datetime, timedelta

from django.utils import timezone

from notifications.models import Installation

PATIENCE = timedelta(minutes=15)


def beat() -> None:
    if not Installation.objects.update(ticked_at=timezone.now()):
        Installation.own_mark()
        Installation.objects.update(ticked_at=timezone.now())


def last_tick() -> datetime | None:
    return Installation.objects.values_list("ticked_at", flat=True).first()


def has_stopped(last: datetime | None, patience: timedelta = PATIENCE) -> bool:
    return last is None or timezone.now() - last > patience
