"""Reads the table that django-notifications-hq or its community fork left behind."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

from django.apps import apps
from django.apps.registry import Apps
from django.db import connections, models
from django.db.models import Field, QuerySet

from activity import db, people
from activity.validation import InvalidArgument

DEFAULT_TABLE = "notifications_notification"
ROLES = ("actor", "target", "action_object")

Row = dict[str, Any]  # by column; the primary key is under "pk"

_COLUMNS: dict[str, type["Field[Any, Any]"]] = {
    **dict.fromkeys(("verb", "description", "level"), models.TextField),
    **dict.fromkeys(("unread", "public", "deleted", "emailed"), models.BooleanField),
    **{f"{role}_content_type_id": models.IntegerField for role in ROLES},
    **{f"{role}_object_id": models.TextField for role in ROLES},
    "timestamp": models.DateTimeField,
}
# Old releases lack some of the others.
_REQUIRED = {"recipient_id", "verb", "unread", "timestamp", "actor_object_id"}
_KNOWN = {*_COLUMNS, "pk", "recipient_id", "data"}


def exists(name: str, alias: str) -> bool:
    return name in connections[alias].introspection.table_names()


def has_model(name: str) -> bool:
    return any(model._meta.db_table == name and model._meta.managed for model in apps.get_models())


def own_columns(row: Row) -> Row:
    """What a site's own model added."""
    return {name: value for name, value in row.items() if name not in _KNOWN}


class OldTable:
    def __init__(self, name: str = DEFAULT_TABLE) -> None:
        self.name = name
        self._connection = connections[db.primary()]
        if not exists(name, db.primary()):
            raise InvalidArgument("table", f"the database has no table {name!r}")
        self._rows = self._query()

    def count(self) -> int:
        return self._rows.count()

    def batches(self, size: int) -> Iterator[list[Row]]:
        """Oldest first."""
        ordered = self._rows.order_by("timestamp", "pk")
        keys = ordered.values_list("pk", flat=True)
        # SQLite cannot write under an open cursor once another process has written.
        remaining = iter(keys) if self._connection.vendor == "sqlite" else keys.iterator()
        while batch := [*islice(remaining, size)]:
            yield [*ordered.filter(pk__in=batch)]

    def drop(self) -> None:
        db.drop_table(self.name)

    def _query(self) -> QuerySet[Any, Row]:
        """Through a model of its own, so that Django converts times and keys as it wrote them."""
        introspection = self._connection.introspection
        with self._connection.cursor() as cursor:
            names = [c.name for c in introspection.get_table_description(cursor, self.name)]
            keys = introspection.get_primary_key_columns(cursor, self.name) or []
        if missing := ", ".join(sorted(_REQUIRED - set(names))):
            raise InvalidArgument(
                "table", f"{self.name!r} is not django-notifications' table: it lacks {missing}"
            )
        if len(keys) != 1:
            raise InvalidArgument("table", f"{self.name!r} needs a primary key of one column")
        names.remove(keys[0])
        fields = {name: _COLUMNS.get(name, Field)() for name in names}
        if isinstance(db.value_field(people.user_model()._meta.pk), models.UUIDField):
            fields["recipient_id"] = models.UUIDField()
        fields[keys[0]] = Field(primary_key=True)
        meta = type("Meta", (), {"apps": Apps(), "app_label": "old", "db_table": self.name})
        model: Any = type("Old", (models.Model,), {**fields, "Meta": meta, "__module__": __name__})
        return QuerySet(model, using=db.primary()).values("pk", *names)
