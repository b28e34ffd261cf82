"""Applies the site's ``visible_to`` rules to people: who may be told about an object."""

import logging
from collections.abc import Mapping
from functools import cache, reduce
from itertools import islice
from operator import or_
from typing import Any

from django.db.models import Exists, Model, Q, QuerySet
from django.db.models.query import EmptyQuerySet

from activity import db, people
from activity.db.each_user import EachUsersKey, users_for_whom_exists
from activity.people import Audience, User
from activity.resources import dying, keys
from activity.resources.types import (
    ResourceType,
    guard_of,
    has_internal_rule,
    has_rule,
    stands_alone,
    type_for,
)
from activity.text.drafts import Draft
from activity.visibility.rows import Rule, allowed, is_every_row

_USERS_PER_QUERY = 100
_USERS_WORTH_A_WARNING = 20
_NOBODY = Q(pk__in=())

logger = logging.getLogger("activity")


def can_see(user: User, obj: Model) -> bool:
    return all(db.uncached(_rule_for(kind, user, ruled)).exists() for kind, ruled in _ruled(obj))


def who_can_see(audience: Audience, *objects: Model | None) -> Audience:
    """The part of an audience that may see all of the objects."""
    for kind, obj in _ruled(*objects):
        audience = audience.filter(_sees(kind, audience, obj))
    return audience


def who_can_hear(audience: Audience, draft: Draft, *, through_project: bool = False) -> Audience:
    """The part of an audience that may be told this.

    ``through_project`` is for the project's watchers, who must always be able to see it.
    """
    about = draft.resource
    is_alone = about is not None and stands_alone(type_for(about.__class__)) and not through_project
    audience = who_can_see(audience, about, None if is_alone else draft.project)
    return who_is_inside(audience, about) if draft.fields["is_internal"] else audience


def who_is_inside(audience: Audience, obj: Model | None) -> Audience:
    """The part of an audience that the rule for the object's internal comments allows."""
    if obj is None or not has_internal_rule(kind := type_for(obj.__class__)):
        return audience.filter(_NOBODY)
    if audience.only is not None:
        return audience.filter(Exists(_rule_for(kind, audience.only, obj, "internal_visible_to")))
    joined = _in_one_query(kind, obj, "internal_visible_to")
    return audience.filter(joined or Q(pk__in=_insiders_one_by_one(kind, audience, obj)))


def _ruled(*objects: Model | None) -> list[tuple[ResourceType, Model]]:
    judged = dict.fromkeys(guard_of(obj) or obj for obj in objects if obj is not None)
    return [(kind, obj) for obj in judged if has_rule(kind := type_for(obj.__class__))]


def _rule_for(
    kind: ResourceType, user: User, obj: Model, rule: Rule = "visible_to"
) -> QuerySet[Any]:
    return allowed(kind, user, rule).filter(pk=keys.of(obj))


def _sees(kind: ResourceType, audience: Audience, obj: Model) -> Q:
    found = dying.find(obj)
    if not (found and found.is_overheard):
        return _sees_now(kind, audience, obj)
    saw = Q(pk__in=db.in_list(people.user_model()._meta.pk, found.viewers))
    if found.has_all_viewers:
        return saw
    if found.is_replaced or not db.all_of(kind.model).filter(pk=keys.of(obj)).exists():
        _warn_of_late_record(type(kind).__name__)
        return saw
    return saw | _sees_now(kind, audience, obj)


def _sees_now(kind: ResourceType, audience: Audience, obj: Model) -> Q:
    if audience.only is not None:
        return Q(Exists(_rule_for(kind, audience.only, obj)))
    return sees_in_one_query(kind, obj) or Q(pk__in=_viewers_one_by_one(kind, audience, obj))


def sees_in_one_query(kind: ResourceType, obj: Model) -> Q | None:
    """A condition on all users. None if the rule has to be called for each."""
    if (viewers := kind.viewers(obj)) is not None:
        return Q(pk__in=people.keys_of(viewers))
    return _in_one_query(kind, obj, "visible_to")


def _in_one_query(kind: ResourceType, obj: Model, rule: Rule) -> Q | None:
    try:
        return Q(pk__in=_viewers_in_one_query(kind, obj, rule))
    except Exception:  # The rule needs real users. If it is broken, it raises again for them.
        return None


class _AnyKey:
    """A rule can filter by this. Whatever else it does depends on the user, and raises."""

    def __init__(self, column: EachUsersKey) -> None:
        self._column = column

    def resolve_expression(self, *args: Any, **kwargs: Any) -> EachUsersKey:
        return self._column

    def _refuse(self, *args: Any) -> Any:
        raise LookupError("the rule looks at the user in Python")

    __eq__ = __hash__ = __repr__ = _refuse


class _AnyUser(_AnyKey):
    """Passed to a rule in place of a user, it turns the rule into a join over all users."""

    is_authenticated = True
    is_anonymous = False

    @property  # type: ignore[misc]
    def __class__(self) -> Any:  # for isinstance()
        return people.user_model()

    def __getattr__(self, name: str) -> Any:
        model = people.user_model()
        if name in {"pk", model._meta.pk.attname}:
            return _AnyKey(self._column)
        if hasattr(model, name):
            self._refuse()  # not AttributeError, which getattr() with a default would swallow
        raise AttributeError(name)


def _viewers_in_one_query(kind: ResourceType, obj: Model, name: Rule) -> Any:
    column = EachUsersKey(people.user_model())
    rule = column.compile(_rule_for(kind, _AnyUser(column), obj, name))
    if any(isinstance(param, _AnyKey) for param in rule.params):
        raise LookupError("the rule passes the user to SQL of its own")
    return users_for_whom_exists(column, rule)


def _viewers_one_by_one(kind: ResourceType, audience: Audience, obj: Model) -> Any:
    seeing: list[Any] = []
    candidates = audience.users.iterator()
    while batch := list(islice(candidates, _USERS_PER_QUERY)):
        if len(batch) >= _USERS_WORTH_A_WARNING:
            _warn_once(kind)
        seeing += _with_any_row({user.pk: _rule_for(kind, user, obj) for user in batch})
    return db.in_list(people.user_model()._meta.pk, seeing)


def _insiders_one_by_one(kind: ResourceType, audience: Audience, obj: Model) -> Any:
    """The usual rule gives everything or nothing, and that takes no query."""
    inside: list[Any] = []
    candidates = audience.users.iterator()
    while batch := list(islice(candidates, _USERS_PER_QUERY)):
        undecided = {}
        for user in batch:
            if is_every_row(rows := allowed(kind, user, "internal_visible_to"), kind):
                inside.append(user.pk)
            elif not isinstance(rows, EmptyQuerySet):
                undecided[user.pk] = rows.filter(pk=keys.of(obj))
        inside += _with_any_row(undecided)
    return db.in_list(people.user_model()._meta.pk, inside)


def _with_any_row(rows_by_user: Mapping[Any, QuerySet[Any]]) -> list[Any]:
    checks = (Q(Exists(rows), pk=pk) for pk, rows in rows_by_user.items())
    return [*people.users().filter(reduce(or_, checks, _NOBODY)).values_list("pk", flat=True)]


@cache
def _warn_once(kind: ResourceType) -> None:
    logger.warning(
        "%s.visible_to() is being called for each recipient, since it looks at the user in Python. "
        "Give the type a viewers(obj) that returns the users who may see the object.",
        type(kind).__name__,
    )


@cache
def _warn_of_late_record(type_name: str) -> None:
    logger.warning(
        "An object of %s is already deleted, and there were too many users or objects to ask its "
        "rule beforehand. Some who could see it may not be told. "
        "Record its deletion from pre_delete.",
        type_name,
    )
