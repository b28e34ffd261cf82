"""Users as other people see them."""

import logging
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any

from django.db import DatabaseError

from activity import db, validation
from activity.people import site
from activity.people.site import People, User, user_model, users

logger = logging.getLogger("activity")


@dataclass(slots=True)
class Person:
    pk: Any
    name: str
    username: str
    picture: str = ""

    @classmethod
    def of(cls, user: User) -> "Person":
        return cls(user.pk, display_name(user), str(user.get_username()), _picture(user))


def persons(keys: Collection[Any]) -> dict[Any, Person]:
    """By key, in one query, and one more for each relation that the site's names need."""
    rows = users().filter(pk__in=db.in_list(user_model()._meta.pk, keys))
    return {user.pk: Person.of(user) for user in rows.prefetch_related(*site.chosen().related)}


def is_described_by_site() -> bool:
    return type(site.chosen()) is not People


def display_name(user: User) -> str:
    name = _answer(site.chosen().name, user)
    if not name.strip():
        name = _answer(People().name, user) if is_described_by_site() else ""
        name = name.strip() or site.fit_to_show(user.get_username(), user)
    return validation.storable(name, validation.MAX_TITLE)


def _picture(user: User) -> str:
    url = _answer(site.chosen().picture, user)
    if url and not validation.is_safe_url(url):
        logger.warning("The picture of the user %s is neither a path nor an http(s) URL.", user.pk)
        return ""
    return url


def _answer(ask: Callable[[User], object], user: User) -> str:
    """One user with no profile must not break the inbox of everyone whom they have written to."""
    try:
        return str(ask(user) or "")
    except DatabaseError:  # the transaction may be broken
        raise
    except Exception:
        logger.exception("Could not get the %s of the user %s.", ask.__name__, user.pk)
        return ""
