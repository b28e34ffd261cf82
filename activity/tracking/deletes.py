"""Records a tracked object's end, while its rule can still say who could see it."""

import logging
from collections import Counter
from typing import Any
from weakref import WeakKeyDictionary

from django.db.models import Model, QuerySet

from activity import db
from activity.resources import calls, dying
from activity.resources.sparing import sparing_the_save
from activity.resources.types import type_for
from activity.tracking import events, fields

logger = logging.getLogger("activity")

# In one delete, which must neither stall the site nor flood an inbox.
MOST_NAMED = 200
MOST_CASCADED = 10

_counts: WeakKeyDictionary[dying.Delete, Counter[bool]] = WeakKeyDictionary()


def before(instance: Model, origin: Any = None, **kwargs: Any) -> None:
    if not fields.tracked(type_for(instance.__class__)).names or calls.is_setting_up():
        return
    found = dying.find(instance)
    if found is None or found.signalled is not instance:  # a copy in an archive, or a repeat
        return
    is_named, counts = _is_named(instance, origin), _counts.setdefault(found.delete, Counter())
    most = MOST_NAMED if is_named else MOST_CASCADED
    if counts[is_named] < most:
        with sparing_the_save(instance):
            # At once, wherever the object lives: afterwards it has no watchers.
            counts[is_named] += events.publish(events.Event("deleted"), instance, db.primary())
    elif counts[is_named] == most:
        counts[is_named] += 1
        logger.warning(
            "One delete takes more than %d tracked objects%s, such as a %s. "
            "The rest are not recorded.",
            most,
            "" if is_named else " with it",
            instance._meta.label,
        )


def _is_named(obj: Model, origin: Any) -> bool:
    """Whether ``delete()`` was called on it, or on a queryset of its model."""
    model = type_for(obj.__class__).model
    if isinstance(origin, QuerySet):
        return type_for(origin.model).model is model
    return isinstance(origin, model) and dying.name_of(origin) == dying.name_of(obj)
