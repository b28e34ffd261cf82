"""Everything that depends on the site's user model."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, TypeAlias

from django.contrib.auth import get_permission_codename, get_user_model
from django.contrib.auth.models import Group
from django.core.exceptions import ValidationError
from django.db import connections
from django.db.models import Manager, Q, QuerySet

from activity import db, validation
from activity.validation import InvalidArgument

User: TypeAlias = Any  # an instance of AUTH_USER_MODEL, whatever fields it has


def user_model() -> Any:
    return get_user_model()


def users() -> QuerySet[Any]:
    return user_model()._base_manager.using(db.primary()).order_by()  # type: ignore[no-any-return]


def has_field(name: str) -> bool:
    meta = user_model()._meta
    return any(field.name == name for field in (*meta.concrete_fields, *meta.many_to_many))


def active_users() -> QuerySet[Any]:
    return users().filter(is_active=True) if has_field("is_active") else users()


def is_active(user: User) -> bool:
    return bool(getattr(user, "is_active", True))


def has_permission(user: User, permission: str) -> bool:
    return hasattr(user, "has_perm") and bool(user.has_perm(permission))


def permission_to_list_users() -> str:
    meta = user_model()._meta
    return f"{meta.app_label}.{get_permission_codename('view', meta)}"


def find_by_username(username: str) -> User | None:
    return _find(user_model().USERNAME_FIELD, username)


def find_active(username: str) -> User | None:
    user = find_by_username(username)
    return user if user is not None and is_active(user) else None


def find_by_pk(pk: str) -> User | None:
    return _find("pk", pk)


def _find(field: str, value: str) -> User | None:
    if not validation.is_storable(value):
        return None
    try:
        return users().filter(**{field: value}).first()
    except (ValueError, ValidationError):
        return None


def lock(user: User) -> None:
    """Make other changes to this user's settings wait until the transaction ends."""
    no_key = connections[db.primary()].features.has_select_for_no_key_update
    users().filter(pk=user.pk).select_for_update(no_key=no_key).values("pk").get()


def display_name(user: User) -> str:
    full_name = user.get_full_name() if hasattr(user, "get_full_name") else ""
    # Other people read this, and many sites log in with the email address.
    return str(full_name or user.get_username()).partition("@")[0] or str(user.pk)


def checked_user(argument: str, value: object) -> User:
    if not isinstance(value, user_model()):
        raise InvalidArgument(argument, f"expected a user, got {value.__class__.__name__}")
    return validation.saved(argument, value)


@dataclass(slots=True)
class Person:
    """A user as other people may see them."""

    pk: Any
    name: str
    username: str

    @classmethod
    def of(cls, user: User) -> "Person":
        return cls(user.pk, display_name(user), str(user.get_username()))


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
    collective = Q()
    for member in [value] if single else value:  # type: ignore[attr-defined]
        if isinstance(member, Group | QuerySet):
            collective |= Q(pk__in=_members(argument, member))
        elif is_active(user := checked_user(argument, member)) or inactive_too:
            named[user.pk] = user
    chosen = Q(pk__in=db.in_list(user_model()._meta.pk, list(named))) | collective
    only = next(iter(named.values())) if len(named) == 1 and not collective else None
    return Audience((users() if inactive_too else active_users()).filter(chosen), only)


def _members(argument: str, source: Group | QuerySet[Any]) -> Any:
    if isinstance(source, Group):
        source = Group.objects.filter(pk=validation.saved(argument, source).pk)
    if issubclass(source.model, user_model()):
        return keys_of(source)
    if not issubclass(source.model, Group):
        raise InvalidArgument(
            argument, f"expected users, got a queryset of {source.model.__name__}"
        )
    if not has_field("groups"):
        raise InvalidArgument(argument, "this site's user model has no groups")
    return users().filter(groups__in=keys_of(source)).values("pk")


def keys_of(rows: QuerySet[Any]) -> Any:
    """A caller's queryset as the right side of ``pk__in``."""
    keys = rows.using(db.primary()).values_list("pk", flat=True)
    # A slice can differ each time that it is run, and MariaDB allows no LIMIT there.
    return db.in_list(rows.model._meta.pk, list(keys)) if rows.query.is_sliced else keys
