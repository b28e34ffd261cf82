"""Finds the people whom a comment names with @username."""

import logging
import re
from collections.abc import Mapping
from typing import Any

from django.core.exceptions import ImproperlyConfigured
from django.db.models import Manager, Model, QuerySet

from activity import people
from activity.people import names, site
from activity.text.markup import Comment

logger = logging.getLogger("notifications")

MAX_NAMES = 500
MAX_SIGNS = 20_000

# A full stop between a Latin name and a word in another script ends a sentence.
_BEFORE_SENTENCE = re.compile(r"[\w.+@-]*?[0-9A-Za-z\xc0-\u024f](?=\.[^\W\0-\u036f\u1e00-\u1eff])")


def mentioned_in(comment: Comment, resource: Model | None = None) -> people.Audience | None:
    """Active users only. None if the comment names nobody."""
    mentions = [_readings(typed) for typed in _typed(comment)]
    if not mentions:
        return None
    chosen = site.chosen()
    method = f"{type(chosen).__name__}.mentioned()"
    known = chosen.mentioned([*dict.fromkeys(name for each in mentions for name in each)], resource)
    if not isinstance(known, Mapping):
        raise ImproperlyConfigured(f"{method} must return a dict, by name.")
    meant = (next((name for name in each if known.get(name) is not None), "") for each in mentions)
    members = [member for name in dict.fromkeys(meant) if name for member in _members(known[name])]
    return people.audience_of(method, members) if members else None


def _readings(typed: str) -> list[str]:
    before = _BEFORE_SENTENCE.match(typed)
    shorter = names.readings(before[0]) if before else []
    return sorted([*names.readings(typed), *shorter], key=len, reverse=True)


def _typed(comment: Comment) -> list[str]:
    found: dict[str, None] = {}
    for position, typed in enumerate(names.typed_in("\n".join(comment.prose()))):
        is_new = typed and typed not in found
        if position >= MAX_SIGNS or (is_new and len(found) >= MAX_NAMES):
            logger.warning("A comment has too many mentions. The first %d count.", len(found))
            break
        if is_new:
            found[typed] = None
    return [*found]


def _members(who: Any) -> list[Any]:
    if isinstance(who, Manager):
        return [who.all()]
    is_one = isinstance(who, QuerySet | Model | str) or not hasattr(who, "__iter__")
    return [who] if is_one else [*who]
