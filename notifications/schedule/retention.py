"""Deletes what is older than the site wants to keep."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import timedelta
from functools import partial
from typing import Any

from django.db.models import Exists, Model, OuterRef, Q, QuerySet
from django.utils import timezone

from activity import db
from activity.models import Activity, Resource, StreamEntry
from activity.resources.types import registry
from notifications.conf import setting
from notifications.inbox import states
from notifications.models import Delivery, Folder, Message, Notification, Receipt, State
from notifications.schedule import date_alerts

_ZONE_DAYS = 2  # by which a reader can shift their today, by choosing another time zone

Rows = QuerySet[Any]


@dataclass(frozen=True, slots=True)
class Policy:
    """The days for which each kind of row is kept. None is for ever."""

    notifications: int | None = None  # and their messages
    deliveries: int | None = None
    activities: int | None = None
    receipts: int | None = None
    include_unread: bool = False
    resources: bool = False  # whether those that nothing names go


class Plan:
    """What may go, in the order to delete it.

    A dry run deletes nothing, so there each step leaves aside what the earlier ones would delete.
    """

    def __init__(self, policy: Policy, *, is_dry_run: bool = False) -> None:
        self._now = timezone.now()
        self._is_dry_run = is_dry_run
        self._going: dict[type[Model], Q] = {}
        self.steps: dict[str, list[Rows]] = {}
        if policy.notifications:
            self._notifications(policy.notifications, policy.include_unread)
        if days := policy.deliveries or policy.notifications:
            self._add("deliveries", Delivery, self._older_than(days) & ~_is_waiting())
        if policy.notifications:
            self._messages(policy.notifications)
        if policy.activities:
            self._activities(policy.activities)
        if policy.receipts:
            self._receipts(max(policy.receipts, fewest_days_for_receipts()))
        if policy.resources:
            self._resources()

    def _notifications(self, days: int, include_unread: bool) -> None:
        on_its_way = Delivery.objects.filter(
            _is_waiting(), message=OuterRef("message"), recipient=OuterRef("recipient")
        )
        is_to_come = Q(folder__in=[Folder.SCHEDULED, Folder.SNOOZED])
        going = Q(self._older_than(days), ~is_to_come, ~Exists(on_its_way))
        if not include_unread:
            # What went only to other channels shows nowhere, so it can never be read.
            going &= Q(state=State.READ) | Q(folder=Folder.UNLISTED)
        self._add("notifications", Notification, going)

    def _messages(self, days: int) -> None:
        unheld = (
            ~Exists(self._left(model).filter(message=OuterRef("pk")))
            for model in (Notification, Delivery)
        )
        self._add("messages", Message, Q(self._older_than(days), *unheld))

    def _activities(self, days: int) -> None:
        linking = self._left(Notification).filter(message__activity=OuterRef("pk"))
        # The next version of an object is counted from its latest activity.
        alive = Resource.objects.filter(pk=OuterRef("resource"), fingerprint__isnull=False)
        later = Activity.objects.filter(resource=OuterRef("resource"), pk__gt=OuterRef("pk"))
        going = Q(self._older_than(days), ~Exists(linking), ~Exists(alive) | Exists(later))
        # A retraction finds the text of a message through its activity.
        copies = self._left(Message).filter(activity=OuterRef("pk"))
        going &= Q(Q(source_hash=None) | ~Exists(copies))
        # By themselves, since one activity may be in every user's stream.
        in_streams = Exists(Activity.objects.filter(going, pk=OuterRef("activity")))
        self._add("stream entries", StreamEntry, Q(in_streams))
        self._add("activities", Activity, going)

    def _receipts(self, days: int) -> None:
        """A key holds for as long as its notification does, and so through a scheduled wait."""
        theirs = self._left(Notification).filter(
            message=OuterRef("message_id"), recipient=OuterRef("user")
        )
        self._add("receipts", Receipt, Q(self._older_than(days), ~Exists(theirs)))

    def _resources(self) -> None:
        unnamed = Q(
            *(
                ~Exists(self._left(key.model).filter(**{key.name: OuterRef("pk")}))
                for key in _keys_to_resources()
            ),
            ~date_alerts.rows_in_use(),
        )
        guarded = Resource.objects.filter(guard=OuterRef("pk"))
        first = Q(unnamed, ~Exists(guarded), guard__isnull=False)
        still_guarded = guarded.filter(~first) if self._is_dry_run else guarded
        then = Q(unnamed, ~Exists(still_guarded), guard__isnull=True)
        self.steps["resources"] = [Resource.objects.filter(going) for going in (first, then)]

    def _add(self, name: str, model: type[Model], going: Q) -> None:
        self._going[model] = going
        self.steps[name] = [model._default_manager.filter(going)]

    def _left(self, model: type[Model]) -> Rows:
        """The rows that the steps so far leave."""
        rows = model._base_manager.all()
        is_forecast = self._is_dry_run and model in self._going
        return rows.filter(~self._going[model]) if is_forecast else rows

    def _older_than(self, days: int) -> Q:
        return Q(created_at__lt=self._now - timedelta(days))


def fewest_days_for_receipts() -> int:
    """For as long as a date alert stays due, only its receipt keeps it from repeating."""
    kinds = (kind for kind in registry.values() if kind.start_field or kind.due_field)
    ahead = [max(days, 0) for kind in kinds for days in kind.alert_days]
    return max(ahead) + 1 + date_alerts.CATCH_UP_DAYS + _ZONE_DAYS if ahead else 0


def _is_waiting() -> Q:
    return Q(status__in=Delivery.WAITING, channel__in=list(setting("CHANNELS")))


def _keys_to_resources() -> Iterator[Any]:
    """Found from the models, so that no table can be forgotten, not even one of the site's."""
    relations: Any = Resource._meta.get_fields(include_hidden=True)
    for relation in relations:
        # A notification only repeats its message's keys, and has no index for them.
        is_key = relation.one_to_many or relation.one_to_one
        if is_key and relation.related_model not in (Notification, Resource):
            yield relation.field


def delete_in_batches(rows: Rows, size: int) -> Iterator[int]:
    """Yields how many each batch deleted. Each is a transaction of its own."""
    keys, last = rows.order_by("pk").values_list("pk", flat=True), 0
    while ids := list(keys.filter(pk__gt=last)[:size]):
        # The condition again: a notification may have been marked unread since.
        batch, last = rows.filter(pk__gte=ids[0], pk__lte=ids[-1]), ids[-1]
        if rows.model is Notification:
            yield states.delete(batch)
        elif rows.model in (Message, Activity, Resource):
            yield db.giving_way(partial(db.delete_unless_in_use, rows, ids))
        else:
            yield db.delete_rows(batch)
