"""Takes notifications back."""

from collections.abc import Sequence
from typing import Any
from weakref import WeakKeyDictionary

from django.db.models import Model, Q, QuerySet
from django.db.models.signals import post_save
from django.db.transaction import Atomic
from django.dispatch import receiver

from activity import db, people
from activity.db import blocks, cascades
from activity.resources import snapshots
from activity.resources.dying import Dying
from activity.resources.types import has_rule, type_for
from activity.signals import resource_deleting
from activity.stream import deletions
from notifications.inbox import states
from notifications.models import Delivery, Message, Notification, Preference, Watch


def withdraw(resource: Model, *, recipients: Any = None) -> int:
    """Take back every notification about an object, from everyone or from these people."""
    stored = snapshots.stored(snapshots.checked_object("resource", resource))
    rows = Notification.objects.filter(message__resource__in=stored)
    if recipients is not None:
        named = people.audience_of("recipients", recipients, inactive_too=True)
        rows = rows.filter(recipient__in=named.users)
    return _take_back(rows)


def _take_back(rows: QuerySet[Notification]) -> int:
    """A snooze that ends meanwhile leaves a new row, which the first statement does not see."""
    return states.delete(rows) + (states.delete(rows) if rows.exists() else 0)


def withdraw_messages(ids: Sequence[int]) -> None:
    """Take messages back from everyone, with any deliveries that have not gone out yet."""
    with db.atomic():
        listed = db.in_ids(ids)
        _take_back(Notification.objects.filter(message__in=listed))
        db.delete_rows(Delivery.objects.filter(message__in=listed))
        cascades.delete_parents(Message.objects.filter(pk__in=listed))


_first_message: WeakKeyDictionary[Atomic, int] = WeakKeyDictionary()


@receiver(post_save, sender=Message)
def _note_first_message(instance: Message, created: bool, **kwargs: Any) -> None:
    """A site's receiver of pre_delete may send before we hear of the delete."""
    for block in blocks.of_possible_deletes() if created else ():
        _first_message.setdefault(block, instance.pk)


@receiver(resource_deleting)  # after the one in ``deletions``, which usually leaves nothing to ask
def _note_watchers(dying: Dying, **kwargs: Any) -> None:
    kind = type_for(dying.instance.__class__)
    if dying.is_overheard and has_rule(kind) and not dying.has_all_viewers:
        with dying.delete.looking_ahead():
            about = [dying.resource_id]
            if (project := kind.project(dying.instance)) is not None:
                about += snapshots.stored(project).values_list("pk", flat=True)
            watching = Watch.objects.filter(resource__in=about, muted=False).values("user")
            deletions.note_viewers_among(dying, people.users().filter(pk__in=watching))


def forget_resource(resource_ids: list[int], block: Atomic | None = None, **kwargs: Any) -> None:
    """Their objects have been deleted. What was sent during that delete tells of it, and stays."""
    about = Message.objects.filter(Q(resource__in=resource_ids) | Q(project__in=resource_ids))
    deletes = [*blocks.of_possible_deletes(), *filter(None, [block])]  # a receiver may delete more
    if firsts := [_first_message[each] for each in deletes if each in _first_message]:
        about = about.filter(pk__lt=min(firsts))
    _take_back(Notification.objects.filter(message__in=about))
    Watch.objects.filter(resource__in=resource_ids).delete()
    Preference.objects.filter(project__in=resource_ids).delete()
