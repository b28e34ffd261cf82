"""Deletes what is older than the site wants to keep."""

from collections.abc import Iterator
from datetime import timedelta
from typing import Any

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils import timezone

from notifications.conf import setting
from notifications.inbox import states
from notifications.models import Delivery, Folder, Message, Notification, State


def expired(days: int, *, include_unread: bool = False) -> dict[str, QuerySet[Any]]:
    """What may go, in the order to delete it. Each count holds before the earlier ones are gone."""
    old = Q(created_at__lt=timezone.now() - timedelta(days))
    waiting = Q(status__in=Delivery.WAITING, channel__in=list(setting("CHANNELS")))
    on_its_way = Delivery.objects.filter(
        waiting, message=OuterRef("message"), recipient=OuterRef("recipient")
    )
    notifications = Q(old, ~Q(folder__in=[Folder.SCHEDULED, Folder.SNOOZED]), ~Exists(on_its_way))
    if not include_unread:
        # What went only to other channels shows nowhere, so it can never be read.
        notifications &= Q(state=State.READ) | Q(folder=Folder.UNLISTED)
    deliveries = old & ~waiting
    return {
        "notifications": Notification.objects.filter(notifications),
        "deliveries": Delivery.objects.filter(deliveries),
        "messages": Message.objects.filter(
            old,
            ~Exists(Notification.objects.filter(~notifications, message=OuterRef("pk"))),
            ~Exists(Delivery.objects.filter(~deliveries, message=OuterRef("pk"))),
        ),
    }


def delete_in_batches(rows: QuerySet[Any], size: int) -> Iterator[int]:
    """Yields how many each batch deleted. Each is a transaction of its own."""
    keys, last = rows.order_by("pk").values_list("pk", flat=True), 0
    while ids := list(keys.filter(pk__gt=last)[:size]):
        # The condition again: a notification may have been marked unread since.
        batch, last = rows.filter(pk__gte=ids[0], pk__lte=ids[-1]), ids[-1]
        if rows.model is Notification:
            yield states.delete(batch)
        else:
            yield batch.delete()[1].get(rows.model._meta.label, 0)
