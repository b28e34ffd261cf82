"""Deletes rows that others referred to, once those others have been deleted."""

from typing import Any

from django.db.models import QuerySet
from django.db.models.deletion import Collector

from activity.db import mariadb, writes
from activity.db.transactions import atomic


class _LookingFirst(Collector):
    def related_objects(self, *args: Any, **kwargs: Any) -> QuerySet[Any]:
        rows = super().related_objects(*args, **kwargs)
        return rows if rows.exists() else rows.none()


def delete_parents(rows: QuerySet[Any]) -> None:
    """On MariaDB, even a cascade that finds nothing may scan its table and wait for any row."""
    if not mariadb.is_in_use():
        writes.delete_rows(rows)
        return
    with atomic():
        mariadb.lock_all_or_none(rows)
        collector = _LookingFirst(using=rows.db)
        collector.collect(list(rows.only("pk")))
        with mariadb.by_primary_key(rows.model):
            collector.delete()
