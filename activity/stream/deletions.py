"""What stays in streams when a registered object is deleted."""

from typing import Any

from django.db.models import Model, Q

from activity import db, people
from activity.models import Resource, StreamEntry
from activity.resources.types import has_rule, type_for
from activity.visibility import viewers


def keep_for_viewers_only(resource_id: int, instance: Model, **kwargs: Any) -> None:
    """The rule cannot be asked later, and a deletion must not reveal what it hid."""
    if not has_rule(type_for(instance.__class__)):
        return
    guarded = Resource.objects.filter(guard=resource_id).values_list("pk", flat=True)
    ids = db.in_list(Resource._meta.pk, [resource_id, *guarded])
    entries = StreamEntry.objects.filter(
        Q(activity__resource__in=ids) | Q(activity__project__in=ids)
    )
    readers = people.Audience(people.users().filter(pk__in=entries.values("user")))
    allowed = viewers.who_can_see(readers, instance).users
    hidden = list(readers.users.exclude(pk__in=allowed).values_list("pk", flat=True))
    entries.filter(user__in=db.in_list(people.user_model()._meta.pk, hidden)).delete()
