"""Keeps our queries out of a site's ORM cache.

Such a cache cannot see the tables inside compiled SQL, nor every bulk write. Its stale answer
would mail someone who said no, or admit a revoked token.
"""

from functools import cache
from typing import Any, TypeVar

from django.apps import apps
from django.db.models import QuerySet
from django.db.models.functions import Now
from django.db.models.lookups import IsNull

Rows = TypeVar("Rows", bound=QuerySet[Any])


def uncached(rows: Rows) -> Rows:
    """The same rows, always read from the database. So is whatever is built on them."""
    if hasattr(rows, "nocache"):  # django-cacheops, which changes the queryset in place
        rows = rows.all().nocache()
    if _has_cachalot() and not (rows.query.is_sliced or rows.query.combinator):
        # It has no switch on a queryset, but keeps no query that reads the clock.
        rows = rows.filter(IsNull(Now(), False))
    return rows


@cache
def _has_cachalot() -> bool:
    return apps.is_installed("cachalot")
