"""Asks a type's ``url_for``. Whatever goes wrong there, the reader still gets the stored URL."""

import logging
from collections.abc import Collection, Iterator
from contextlib import contextmanager

from django.db import DatabaseError, connections, router

from activity import validation
from activity.people import User
from activity.resources.loading import objects_by_key
from activity.resources.types import ResourceType

logger = logging.getLogger("activity")


def of(kind: ResourceType, texts: Collection[str], user: User) -> dict[str, str]:
    """By the text of each key. Those that have no object, or no usable URL, are left out."""
    urls: dict[str, str] = {}
    errors: list[Exception] = []
    with _noted_in(errors, kind):
        for text, obj in objects_by_key(kind, texts).items():
            with _noted_in(errors, kind):
                urls[text] = _checked(str(kind.url_for(obj, user) or ""))
    if errors:  # once for a page, and not for each row
        name = type(kind).__name__
        logger.error("%s.url_for() failed, so url() stands in for it.", name, exc_info=errors[0])
    return urls


def _checked(url: str) -> str:
    if url and not validation.is_safe_url(url):
        raise ValueError(f"{url!r:.200} is neither an http(s) URL nor a path")
    return url


@contextmanager
def _noted_in(errors: list[Exception], kind: ResourceType) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        is_in_transaction = connections[router.db_for_write(kind.model)].in_atomic_block
        if isinstance(error, DatabaseError) and is_in_transaction:  # which may now be broken
            raise
        errors.append(error)
