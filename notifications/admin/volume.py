"""How many notifications arrived and were read, by day and reason, at a bounded cost.

Notification has no index on its time, and one would slow every send. Ids stand in for it:
they rise with time, so a period is a range of ids, and a wide range can be sampled.
"""

import random
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta

from django.conf import settings
from django.db.models import Case, Count, Max, Min, QuerySet, When
from django.utils import timezone

from activity import db
from notifications.inbox.selection import UNREAD
from notifications.models import Folder, Notification

EXACT_UP_TO = 50_000
SAMPLE = 10_000
_PROBES = 500


@dataclass(slots=True)
class Tally:
    sent: int = 0
    read: int = 0

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(self.sent + other.sent, self.read + other.read)

    @property
    def rate(self) -> float | None:
        """In percent."""
        return 100 * self.read / self.sent if self.sent else None


@dataclass(slots=True)
class Volume:
    days: list[date]
    one_in: int = 1  # above 1, the tallies are estimates
    reasons: dict[str, dict[date, Tally]] = field(default_factory=lambda: defaultdict(dict))


def measure(day_count: int) -> Volume:
    today = timezone.localdate() if settings.USE_TZ else timezone.now().date()
    volume = Volume([today - timedelta(days) for days in reversed(range(day_count))])
    starts = [_midnight(day) for day in volume.days]
    ids = _id_range(starts[0])
    if len(ids) <= EXACT_UP_TO:
        rows = Notification.objects.filter(pk__gte=ids.start)
    else:
        volume.one_in = -(-len(ids) // SAMPLE)
        rows = _sample(ids, volume.one_in)
    # Not TruncDate, which needs time zone tables that MariaDB often lacks.
    cases = [When(created_at__gte=start, then=number) for number, start in enumerate(starts)]
    groups = (
        rows.filter(created_at__gte=starts[0])
        .exclude(folder=Folder.SCHEDULED)
        .annotate(day=Case(*reversed(cases)))
        .values_list("reason", "day")
        .annotate(sent=Count("pk"), read=Count("pk", filter=~UNREAD))
    )
    for reason, day, sent, read in groups:
        volume.reasons[reason][volume.days[day]] = Tally(sent * volume.one_in, read * volume.one_in)
    return volume


def _midnight(day: date) -> datetime:
    start = datetime.combine(day, time())
    return timezone.make_aware(start) if settings.USE_TZ else start


def _id_range(since: datetime) -> range:
    """From just before the first row of the period that a coarse sample finds, to the end."""
    # Two queries: SQLite reads either end from the index, but scans the table for both.
    first = Notification.objects.aggregate(pk=Min("pk"))["pk"] or 1
    ids = range(first, (Notification.objects.aggregate(pk=Max("pk"))["pk"] or 0) + 1)
    if len(ids) > EXACT_UP_TO:
        probes = Notification.objects.filter(pk__in=ids[:: -(-len(ids) // _PROBES)])
        for pk, created_at in probes.order_by("pk").values_list("pk", "created_at"):
            if created_at >= since:
                break
            first = pk
    return range(first, ids.stop)


def _sample(ids: range, one_in: int) -> QuerySet[Notification]:
    """One id from each stretch, at random: a fixed step could keep hitting the same reason."""
    offsets = random.Random(0)  # seeded, so that a reload shows the same figures
    chosen = [start + offsets.randrange(one_in) for start in ids[::one_in]]
    return Notification.objects.filter(pk__in=db.in_list(Notification._meta.pk, chosen))
