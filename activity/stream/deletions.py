"""What stays in streams when a registered object is deleted."""

from typing import Any

from django.db.models import Q, QuerySet
from django.dispatch import receiver

from activity import db, people
from activity.models import Resource, StreamEntry
from activity.resources import content_types, ruled_types
from activity.resources.dying import Dying
from activity.resources.types import has_rule, registry, stands_alone, type_for
from activity.signals import resource_deleting
from activity.visibility import viewers

# What one delete may spend on finding out who could see its objects.
_MOST_VIEWERS = 20_000  # of one object
_MOST_USERS_TO_ASK = 500  # in all, of rules that have to be called for each


@receiver(resource_deleting)
def keep_for_viewers_only(dying: Dying, **kwargs: Any) -> None:
    """The rule cannot be asked later, and a deletion must not reveal what it hid."""
    kind = type_for(dying.instance.__class__)
    if not has_rule(kind):
        if dying.resource_id is not None and ruled_types.is_lost(kind.model):
            _entries_about(dying.resource_id).delete()
        return
    if dying.is_overheard:
        with dying.delete.looking_ahead():
            _note_all_viewers(dying)
    if dying.resource_id is None:
        return
    entries = _entries_about(dying.resource_id)
    readers = people.users().filter(pk__in=entries.values("user"))
    if dying.is_overheard:
        note_viewers_among(dying, readers)
        hidden = [*{*readers.values_list("pk", flat=True)} - dying.viewers]
    else:
        allowed = viewers.who_can_see(people.Audience(readers), dying.instance).users
        hidden = list(readers.exclude(pk__in=allowed).values_list("pk", flat=True))
    entries.filter(user__in=db.in_list(people.user_model()._meta.pk, hidden)).delete()


def _entries_about(resource_id: int) -> QuerySet[StreamEntry]:
    guarded = Resource.objects.filter(guard=resource_id).values_list("pk", flat=True)
    ids = db.in_list(Resource._meta.pk, [resource_id, *guarded])
    # What is visible without its project is judged when it is deleted itself.
    alone = [content_types.id_of(kind.model) for kind in registry.values() if stands_alone(kind)]
    within = Q(activity__project__in=ids) & ~Q(activity__resource__content_type__in=alone)
    return StreamEntry.objects.filter(Q(activity__resource__in=ids) | within)


def note_viewers_among(dying: Dying, users: QuerySet[Any]) -> None:
    """For a receiver of ``resource_deleting``: these users may be told of the deletion."""
    kind = type_for(dying.instance.__class__)
    if dying.is_overheard and has_rule(kind) and not dying.has_all_viewers:
        seeing = viewers.who_can_see(people.Audience(users), dying.instance).users
        _note(dying, [*dying.viewers, *seeing.values_list("pk", flat=True)])


def _note_all_viewers(dying: Dying) -> None:
    kind, everyone = type_for(dying.instance.__class__), people.users()
    if sees := viewers.sees_in_one_query(kind, dying.instance):
        found = [*everyone.filter(sees).values_list("pk", flat=True)[: _MOST_VIEWERS + 1]]
        if len(found) <= _MOST_VIEWERS:
            _note(dying, found)
            dying.has_all_viewers = True
    else:
        room = _MOST_USERS_TO_ASK - dying.delete.users_asked
        if (count := everyone[: room + 1].count()) <= room:
            dying.delete.users_asked += count
            note_viewers_among(dying, everyone)
            dying.has_all_viewers = True
    if not dying.has_all_viewers:
        for who in kind.people(dying.instance).values():
            if who is not None:
                note_viewers_among(dying, people.audience_of("people", who).users)


def _note(dying: Dying, keys: list[Any]) -> None:
    found = frozenset(keys)
    dying.viewers = dying.delete.viewer_sets.setdefault(found, found)
