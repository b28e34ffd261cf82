"""What we ask a site about its users, and what we assume if it does not say."""

from collections.abc import Sequence
from functools import cache
from typing import Any, TypeAlias

from django.conf import settings
from django.contrib.auth import get_user_model
from django.db.models import Model, QuerySet
from django.utils.module_loading import import_string

from activity import db
from activity.people import usernames

User: TypeAlias = Any  # an instance of AUTH_USER_MODEL, whatever fields it has


class People:
    """HAL_NOTIFICATIONS["PEOPLE"] names a subclass. Every member is optional."""

    related: Sequence[Any] = ()
    """What ``name`` and ``picture`` read, as lookups for ``prefetch_related``."""

    def active(self) -> QuerySet[Any]:
        """The users who can be told, mentioned and chosen, and who can use a token."""
        listed: QuerySet[Any] = user_model()._default_manager.all()
        return listed.filter(is_active=True) if has_field("is_active") else listed

    def name(self, user: User) -> str:
        """What other users read."""
        return fit_to_show(_full_name(user) or user.get_username(), user)

    def picture(self, user: User) -> str:
        """An http(s) URL, or a path on the site. Empty shows the initials."""
        return ""

    def mentioned(self, names: Sequence[str], resource: Model | None) -> dict[str, Any]:
        """Whom each name in a comment stands for: a user, a Group, a queryset or a list of them.

        A name that is left out stands for nobody.
        """
        # The inactive too, or a mention of one could reach someone with a similar name.
        return usernames.matching(users(), names)


def fit_to_show(name: object, user: User) -> str:
    """Many sites log in with the email address."""
    return str(name or "").partition("@")[0] or str(user.pk)


def _full_name(user: User) -> Any:
    name = getattr(user, "get_full_name", "")
    name = name() if callable(name) else name
    # Django's own method writes a missing part as "None".
    parts = [getattr(user, part, "") for part in ("first_name", "last_name")]
    if None not in parts or "None" not in str(name or "").split():
        return name
    whole = (getattr(user, field, None) for field in ("name", "full_name", "display_name"))
    return " ".join(filter(None, parts)) or next((n for n in whole if isinstance(n, str) and n), "")


def user_model() -> Any:
    return get_user_model()


def users() -> QuerySet[Any]:
    """Even those whom the site hides: they may have acted, and may ask for their data."""
    rows: QuerySet[Any] = user_model()._base_manager.using(db.primary()).order_by()
    return db.uncached(rows)


def has_field(name: str) -> bool:
    meta = user_model()._meta
    return any(field.name == name for field in (*meta.concrete_fields, *meta.many_to_many))


def chosen() -> People:
    return _made(getattr(settings, "HAL_NOTIFICATIONS", {}).get("PEOPLE", ""))


@cache
def _made(path: str) -> People:
    made: People = import_string(path)() if path else People()
    return made
