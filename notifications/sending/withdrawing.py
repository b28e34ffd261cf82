"""Takes notifications back."""

from collections.abc import Sequence
from typing import Any

from django.db.models import Model, Q

from activity import db, people
from activity.resources import snapshots
from notifications.inbox import states
from notifications.models import Message, Notification, Preference, Watch


def withdraw(resource: Model, *, recipients: Any = None) -> int:
    """Take back every notification about an object, from everyone or from these people."""
    stored = snapshots.stored(snapshots.checked_object("resource", resource))
    rows = Notification.objects.filter(message__resource__in=stored)
    if recipients is not None:
        named = people.audience_of("recipients", recipients, inactive_too=True)
        rows = rows.filter(recipient__in=named.users)
    return states.delete(rows)


def withdraw_messages(ids: Sequence[int]) -> None:
    """Take messages back from everyone, with any deliveries that have not gone out yet."""
    with db.atomic():
        states.delete(Notification.objects.filter(message__in=ids))
        Message.objects.filter(pk__in=ids).delete()


def forget_resource(resource_id: int, **kwargs: Any) -> None:
    """Its object is being deleted."""
    about = Message.objects.filter(Q(resource=resource_id) | Q(project=resource_id))
    states.delete(Notification.objects.filter(message__in=about))
    Watch.objects.filter(resource=resource_id).delete()
    Preference.objects.filter(project=resource_id).delete()
