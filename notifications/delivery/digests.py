"""Holds back the deliveries of those who chose a digest, until their next one."""

from collections import defaultdict
from datetime import datetime

from django.db.models import Exists, OuterRef, Q, QuerySet

from activity.db import deadlocks
from notifications.conf import setting
from notifications.models import Delivery, Profile
from notifications.users import preferences

BATCH = 500


def belongs_in_one() -> Q:
    """A condition on deliveries. A reminder has a time of its own, so it never waits."""
    differs = Exists(
        Profile.objects.filter(user=OuterRef("recipient"), digest=not setting("DIGEST"))
    )
    return Q(~differs if setting("DIGEST") else differs, ~Q(reason="reminder"))


def hold(pending: QuerySet[Delivery]) -> None:
    """The digest is the first after the delivery fell due, so an outage skips none."""
    waiting = pending.filter(belongs_in_one()).values_list("pk", "recipient", "due_at")
    while batch := list(waiting[:BATCH]):
        profiles = Profile.objects.in_bulk({user_id for _, user_id, _ in batch})
        default = Profile()
        by_time: dict[datetime, list[int]] = defaultdict(list)
        for pk, user_id, due_at in batch:
            by_time[preferences.next_digest(profiles.get(user_id, default), due_at)].append(pk)
        for at, ids in by_time.items():
            deadlocks.update_rows(
                pending.filter(pk__in=ids), status=Delivery.Status.HELD, due_at=at
            )
