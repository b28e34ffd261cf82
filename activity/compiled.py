"""Queries that the ORM builds once and we run often. Building costs more than running them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Self

from django.core.exceptions import EmptyResultSet
from django.db import connections
from django.db.models import Expression, Model, QuerySet
from django.db.models.expressions import RawSQL

from activity import db


class Blank(Expression):
    """Stands in a filter for a value that ``Sql.filled`` supplies."""

    def as_sql(self, compiler: Any, connection: Any) -> tuple[str, Any]:
        return "%s", (self,)


@dataclass(frozen=True, slots=True)
class Sql:
    text: str
    params: tuple[Any, ...] = ()

    @classmethod
    def of(cls, rows: QuerySet[Any]) -> Self | None:
        """None if the ORM can tell that there are no such rows."""
        try:
            text, params = rows.query.get_compiler(db.primary()).as_sql()
        except EmptyResultSet:
            return None
        return cls(text, tuple(params))

    @classmethod
    def compose(cls, template: str, *parts: "Sql") -> Self:
        """Put the parts, in order, where the template has ``{}``."""
        params = tuple(param for part in parts for param in part.params)
        return cls(template.format(*(part.text for part in parts)), params)

    def filled(self, value: Any) -> "Sql":
        return Sql(self.text, tuple(value if isinstance(p, Blank) else p for p in self.params))

    def fetch(self) -> list[Any]:
        with connections[db.primary()].cursor() as cursor:
            cursor.execute(self.text, self.params)
            return list(cursor.fetchall())


class RowsByKey:
    """``values_list(*columns)`` for a set of primary keys."""

    _KEYS = "hal_keys"

    def __init__(self, model: type[Model], columns: Callable[[], Sequence[str]]) -> None:
        self._model = model
        self._columns = columns
        self._compiled: dict[str, tuple[str, dict[int, Any]]] = {}

    def __call__(self, keys: Sequence[Any]) -> list[Sequence[Any]]:
        if not keys:
            return []
        connection = connections[db.primary()]
        if connection.alias not in self._compiled:
            self._compiled[connection.alias] = self._compile(connection)
        sql, converters = self._compiled[connection.alias]
        pk: Any = self._model._meta.pk
        with connection.cursor() as cursor:
            cursor.execute(
                sql.replace(self._KEYS, ", ".join(["%s"] * len(keys))),
                [pk.get_db_prep_value(key, connection) for key in keys],
            )
            rows = [list(row) for row in cursor.fetchall()]
        for position, (functions, expression) in converters.items():
            for convert in functions:
                for row in rows:
                    row[position] = convert(row[position], expression, connection)
        return list(rows)

    def _compile(self, connection: Any) -> tuple[str, dict[int, Any]]:
        rows = self._model._base_manager.filter(pk__in=RawSQL(self._KEYS, ())).order_by()
        compiler = rows.values_list(*self._columns()).query.get_compiler(connection=connection)
        sql, _ = compiler.as_sql()
        return sql, compiler.get_converters([column for column, *_ in compiler.select])
