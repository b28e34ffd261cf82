"""Loads the site's objects that a page names, in one query for each type."""

from collections.abc import Collection

from django.db import router
from django.db.models import Model

from activity import db
from activity.resources import keys
from activity.resources.types import ResourceType


def objects_by_key(kind: ResourceType, texts: Collection[str]) -> dict[str, Model]:
    """Those that still exist, by the text of their keys."""
    wanted = [key for text in texts if (key := keys.parse(kind.model, text)) is not None]
    rows = db.uncached(kind.reading_queryset().using(router.db_for_write(kind.model)))
    found = (obj for batch in keys.batches(wanted) for obj in rows.filter(pk__in=batch))
    return {str(keys.of(obj)): obj for obj in found}
