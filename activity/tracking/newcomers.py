"""Who has just been assigned: new in a tracked field, and now among the object's people."""

from collections.abc import Collection, Iterable, Mapping
from copy import copy
from typing import Any

from django.db.models import Model, Q

from activity import db, people, validation
from activity.people import Audience
from activity.resources import assignees
from activity.resources.types import type_for

_REASONS = ("assigned", "responsible")

Arrivals = Mapping[str, Q]  # by reason, a condition on users


def standing(obj: Model) -> dict[str, Audience]:
    kind = type_for(obj.__class__)
    argument = f"{type(kind).__name__}.people()"
    named = validation.mapping(argument, kind.people(obj))
    return {
        reason: people.audience_of(argument, named[reason])
        for reason in _REASONS
        if named.get(reason) is not None
    }


def in_columns(obj: Model, old: Model | None, changed: Iterable[Any]) -> Arrivals:
    """``old`` is None for a new object."""
    fields = [field for field in changed if field.is_relation and assignees.holds_users(field)]
    if not (new := {user.pk for f in fields if (user := assignees.related(obj, f)) is not None}):
        return {}
    earlier: dict[str, Audience] = {}
    if old is not None:
        before = copy(obj)
        for field in fields:
            setattr(before, field.attname, getattr(old, field.attname))
            if field.is_cached(old):
                field.set_cached_value(before, field.get_cached_value(old))
        earlier = standing(before)
    # An assignee who is made the reviewer too has not been assigned again.
    known = {reason: Q(pk__in=who.users.values("pk")) for reason, who in earlier.items()}
    return {reason: Q(pk__in=new) & ~known.get(reason, Q()) for reason in _REASONS}


def already_standing(obj: Model, key_field: Any, keys: Collection[Any]) -> dict[str, set[Any]]:
    """Those of the users about to be added who have each reason already."""
    return {
        reason: {*who.users.filter(_one_of(key_field, keys)).values_list("pk", flat=True)}
        for reason, who in standing(obj).items()
    }


def in_members(key_field: Any, keys: Collection[Any], known: Mapping[str, set[Any]]) -> Arrivals:
    new, pk = _one_of(key_field, keys), people.user_model()._meta.pk
    return {r: new & ~_one_of(pk, known.get(r, ())) for r in _REASONS} if keys else {}


def _one_of(field: Any, keys: Collection[Any]) -> Q:
    if field.model._meta.concrete_model is not people.user_model()._meta.concrete_model:
        rows = db.all_of(field.model).filter(**{f"{field.name}__in": db.in_list(field, [*keys])})
        return Q(pk__in=rows.values(people.user_model()._meta.pk.name))  # a child of the user model
    return Q(**{f"{field.name}__in": db.in_list(field, [*keys])})


def among_people(obj: Model, arrivals: Collection[Arrivals]) -> dict[str, Audience]:
    if not (arrivals := [each for each in arrivals if each]):
        return {}
    return {
        reason: who.filter(Q(*(each[reason] for each in arrivals), _connector=Q.OR))
        for reason, who in standing(obj).items()
    }
