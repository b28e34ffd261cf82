"""Turns whatever a caller gives as recipients into one query."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from django.contrib.auth.models import Group
from django.db.models import Manager, Q, QuerySet

from activity import db, validation
from activity.people.lookup import active_users, checked_user, is_flagged_active, keys_of
from activity.people.site import User, has_field, user_model, users
from activity.validation import InvalidArgument

_MOST_SUBQUERIES = 20  # SQLite limits the depth of a condition, and every planner slows down


@dataclass(frozen=True, slots=True)
class Audience:
    """Active users, each once, as a query. ``only`` is set when there can be just that one."""

    users: QuerySet[Any]
    only: User | None = None

    def filter(self, *conditions: Any, **lookups: Any) -> "Audience":
        return Audience(self.users.filter(*conditions, **lookups), self.only)

    def without(self, pk: Any) -> "Audience":
        return self if pk is None else self.filter(~Q(pk=pk))


def audience_of(argument: str, value: object, *, inactive_too: bool = False) -> Audience:
    """From a user, a Group, a queryset of either, or an iterable that mixes them."""
    if isinstance(value, Manager):
        value = value.all()
    single = isinstance(value, user_model() | Group | QuerySet)
    if not single and (isinstance(value, str | bytes) or not isinstance(value, Iterable)):
        raise InvalidArgument(
            argument,
            f"expected a user, Group, queryset or iterable, got {value.__class__.__name__}",
        )
    named: dict[Any, User] = {}
    group_keys, sources = set(), []
    for member in [value] if single else value:  # type: ignore[attr-defined]
        if isinstance(member, Group):
            group_keys.add(validation.saved(argument, member).pk)
        elif isinstance(member, QuerySet):
            sources.append(member)
        elif is_flagged_active(user := checked_user(argument, member)) or inactive_too:
            named[user.pk] = user
    if group_keys:
        sources.append(Group.objects.filter(pk__in=db.in_list(Group._meta.pk, group_keys)))
    keys, collective = [*named], Q()
    for position, source in enumerate(sources):
        members = Q(pk__in=_members(argument, source))
        if position < _MOST_SUBQUERIES:
            collective |= members
        else:
            keys += users().filter(members).values_list("pk", flat=True)
    chosen = Q(pk__in=db.in_list(user_model()._meta.pk, keys)) | collective
    only = next(iter(named.values())) if len(named) == 1 and not sources else None
    return Audience((users() if inactive_too else active_users()).filter(chosen), only)


def _members(argument: str, source: QuerySet[Any]) -> Any:
    if issubclass(source.model, user_model()):
        return keys_of(source)
    if not issubclass(source.model, Group):
        raise InvalidArgument(
            argument, f"expected users, got a queryset of {source.model.__name__}"
        )
    if not has_field("groups"):
        raise InvalidArgument(argument, "this site's user model has no groups")
    return users().filter(groups__in=keys_of(source)).values("pk")
