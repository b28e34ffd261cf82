"""Finds users, and tells whether the site counts them as active."""

from typing import Any

from django.contrib.auth import get_permission_codename
from django.core.exceptions import ImproperlyConfigured, ValidationError
from django.db import connections
from django.db.models import QuerySet
from django.db.models.sql import Query

from activity import db, validation
from activity.people import leaving, site
from activity.people.site import People, User, has_field, user_model, users
from activity.validation import InvalidArgument


def active_users() -> QuerySet[Any]:
    active = _flagged().filter(pk__in=keys_of(_listed())) if _site_hides_some() else _flagged()
    going = leaving.user_keys()
    return active.exclude(pk__in=db.in_list(user_model()._meta.pk, going)) if going else active


def is_everyone_hidden() -> bool:
    """Of several users. A manager that does this is waiting for a request, and judges nobody."""
    return _site_hides_some() and not active_users().exists() and _flagged()[1:].exists()


def _flagged() -> QuerySet[Any]:
    return users().filter(is_active=True) if has_field("is_active") else users()


def is_active(user: User) -> bool:
    """One query, on a site that hides users by more than ``is_active``."""
    if not is_flagged_active(user):
        return False
    return not _site_hides_some() or active_users().filter(pk=user.pk).exists()


def is_flagged_active(user: User) -> bool:
    """It may be a property, which no query can read."""
    return bool(getattr(user, "is_active", True))


def _site_hides_some() -> bool:
    if type(site.chosen()).active is not People.active:
        return True
    query = user_model()._default_manager.all().query
    # A class of its own may add a condition as it is compiled, as django-safedelete's does.
    return bool(query.where or query.combinator) or type(query) is not Query


def _listed() -> QuerySet[Any]:
    people = site.chosen()
    listed = people.active()
    if not isinstance(listed, QuerySet) or not issubclass(listed.model, user_model()):
        raise ImproperlyConfigured(
            f"{type(people).__name__}.active() must return a queryset of users."
        )
    return listed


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


def checked_user(argument: str, value: object) -> User:
    if not isinstance(value, user_model()):
        raise InvalidArgument(argument, f"expected a user, got {value.__class__.__name__}")
    return validation.saved(argument, value)


def keys_of(rows: QuerySet[Any]) -> Any:
    """A caller's queryset as the right side of ``pk__in``."""
    keys = db.uncached(rows.using(db.primary())).values_list("pk", flat=True)
    # A slice can differ each time that it is run, and MariaDB allows no LIMIT there.
    return db.in_list(rows.model._meta.pk, list(keys)) if rows.query.is_sliced else keys
