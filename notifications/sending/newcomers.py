"""Tells someone in words of their own that an object has just been given to them."""

from collections import Counter
from collections.abc import Sequence
from copy import copy

from django.db.models import Exists, OuterRef, QuerySet
from django.utils import translation
from django.utils.translation import pgettext_lazy

from activity import db, validation
from activity.people import Audience
from activity.stream.happenings import Happening
from activity.text import wording
from notifications.models import Delivery, Folder, Message, Notification
from notifications.sending import fanout

# By reason, strongest first: with an actor, and without one.
_SUBJECTS = {
    "assigned": (
        pgettext_lazy("activity", "{actor} assigned {resource} to you"),
        pgettext_lazy("activity", "{resource} was assigned to you"),
    ),
    "responsible": (
        pgettext_lazy("activity", "{actor} made you responsible for {resource}"),
        pgettext_lazy("activity", "You are now responsible for {resource}"),
    ),
}


def with_words(happening: Happening) -> list[tuple[str, Audience]]:
    """A newcomer for any other reason is told as everyone else is."""
    new = happening.newcomers
    return [(reason, new[reason]) for reason in _SUBJECTS if reason in new]


def message_for(reason: str, ordinary: Message) -> Message:
    """Saves a variant of the ordinary message, which must not have been saved yet."""
    message, (by_actor, impersonal) = copy(ordinary), _SUBJECTS[reason]
    subject = impersonal if message.actor_id is None else by_actor
    message.subject, phrase = wording.stored("subject", subject, validation.MAX_SUBJECT, {})
    message.params = {**message.params, wording.SUBJECT: phrase}
    message.save(force_insert=True)
    return message


def in_ordinary_words(message_ids: Sequence[int]) -> QuerySet[Message]:
    with translation.override(None):
        own_words = [str(subject) for pair in _SUBJECTS.values() for subject in pair]
    return Message.objects.filter(pk__in=message_ids).exclude(subject__in=own_words)


def reword(offers: Sequence[fanout.Offer], earlier: Sequence[int]) -> Counter[int]:
    """Move newcomers from the ``earlier`` ordinary messages to their own. Counts by message id.

    The notification keeps its id and its deliveries, so nothing arrives a second time.
    """
    counts: Counter[int] = Counter()
    if not (offers and earlier):
        return counts
    ordinary = in_ordinary_words(earlier)
    ids = list(ordinary.values_list("pk", flat=True))
    for folder, channels in fanout.routes():
        rows = Notification.objects.filter(message__in=ids, folder__in=[folder, Folder.UNLISTED])
        for message, reason, who in offers:
            wanting = who.users.filter(fanout.users_who_want(message, reason, channels))
            theirs = rows.filter(recipient__in=wanting)
            if count := db.update_rows(theirs, message=message.pk, reason=reason, folder=folder):
                counts[message.pk] += count
                moved = fanout.recipients_of(message.pk)
                deliveries = Delivery.objects.filter(message__in=ids, recipient__in=moved)
                db.update_rows(deliveries, message=message.pk)
    if counts:
        ordinary.filter(~Exists(Notification.objects.filter(message=OuterRef("pk")))).delete()
    return counts
