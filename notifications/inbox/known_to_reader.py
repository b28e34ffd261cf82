"""Finds a user or an object by its key, for someone who is allowed to know of it."""

from typing import Any

from django.db.models import Q, QuerySet

from activity import db, people, validation
from activity.models import Resource
from activity.people import Person
from activity.resources import content_types, keys, snapshots
from activity.resources.snapshots import Target
from activity.resources.types import ResourceType, has_rule
from activity.stream.selection import EventSelection
from activity.visibility import viewers
from activity.visibility.rows import Visibility
from notifications.inbox.selection import FOLDERS, Selection
from notifications.models import Preference, Watch


def person(reader: Any, pk: str) -> Person | None:
    """The reader, or the actor of something in their inbox or stream."""
    user = people.find_by_pk(pk)
    if user is None:
        return None
    is_known = (
        user.pk == reader.pk
        or Selection(reader, FOLDERS["all"]).where(Q(message__actor=user.pk)).rows.exists()
        or EventSelection(reader).where(Q(activity__actor=user.pk)).rows.exists()
    )
    return Person.of(user) if is_known else None


def target_by_key(reader: Any, kind: ResourceType, pk: str) -> Target | None:
    """With a rule, the rule decides. Without one, the reader must have been told of it."""
    if not validation.is_storable(pk) or (key := keys.parse(kind.model, pk)) is None:
        return None
    if has_rule(kind):
        obj = db.all_of(kind.model).filter(pk=key).first()
        return Target.of(obj) if obj is not None and viewers.can_see(reader, obj) else None
    identity = content_types.id_of(kind.model), keys.digest(str(key))
    return _told(reader, snapshots.stored_as([identity]))


def target_by_id(reader: Any, resource_id: int) -> Target | None:
    return _told(reader, Resource.objects.filter(pk=resource_id))


def _told(reader: Any, rows: QuerySet[Resource]) -> Target | None:
    target = next(iter(Target.load(rows)), None)
    if target is None:
        return None
    pk, rules = target.id, Visibility(reader)
    about = Q(activity__resource=pk) | Q(activity__project=pk)
    # In turn: each one runs the rules, and the first usually settles it.
    is_told = (
        Selection(reader, FOLDERS["all"]).where(Q(resource=pk) | Q(project=pk)).count()
        or EventSelection(reader).where(about).rows.exists()
        or rules.count(Watch.objects.filter(user=reader.pk, resource=pk), "resource")
        or rules.count(Preference.objects.filter(user=reader.pk, project=pk), "project")
    )
    return target if is_told else None
