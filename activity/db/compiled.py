"""Queries that the ORM builds once and we run often. Building costs more than running them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from string import Formatter
from typing import Any, Self, TypeVar

from django.conf import settings
from django.core.exceptions import EmptyResultSet
from django.db import connections
from django.db.models import BigIntegerField, BooleanField, Expression, Func, Model, Q, QuerySet
from django.db.models.expressions import RawSQL

from activity.db.lists import listed
from activity.db.routing import primary

T = TypeVar("T")

_OUTER = "hal_outer"
OUTER_COLUMN = RawSQL(_OUTER, ())  # stands for the column that ``Sql.exists`` is given


class Placeholder(Expression):
    """Stands in a filter for the nth value that ``Sql.filled`` is given."""

    def __init__(self, position: int = 0) -> None:
        super().__init__(BigIntegerField())
        self.position = position

    def as_sql(self, compiler: Any, connection: Any) -> tuple[str, Any]:
        return "%s", (self,)


@dataclass(frozen=True, slots=True)
class Sql:
    text: str
    params: tuple[Any, ...] = ()

    @classmethod
    def of(cls, rows: QuerySet[Any]) -> Self:
        text, params = rows.query.get_compiler(primary()).as_sql()
        return cls(text, tuple(params))

    @classmethod
    def unless_empty(cls, rows: QuerySet[Any]) -> Self | None:
        """None if the ORM can tell that there are no such rows."""
        try:
            return cls.of(rows)
        except EmptyResultSet:
            return None

    @classmethod
    def compose(cls, template: str, **parts: "Sql") -> Self:
        """Put each part, with its parameters, wherever the template has its ``{name}``."""
        line, names = _parsed(template)
        text = line.format_map({name: part.text for name, part in parts.items()})
        return cls(text, tuple(param for name in names for param in parts[name].params))

    @classmethod
    def join(cls, separator: str, parts: Sequence["Sql"]) -> Self:
        params = tuple(param for part in parts for param in part.params)
        return cls(separator.join(part.text for part in parts), params)

    def filled(self, *values: Any) -> "Sql":
        params = (values[p.position] if isinstance(p, Placeholder) else p for p in self.params)
        return Sql(self.text, tuple(params))

    def exists(self, outer: str) -> Q:
        """A condition on another query, whose column ``outer`` replaces OUTER_COLUMN."""
        return Q(_Exists(self, outer))

    def fetch(self) -> list[Any]:
        with connections[primary()].cursor() as cursor:
            cursor.execute(self.text, self.params)
            return list(cursor.fetchall())


@cache
def _parsed(template: str) -> tuple[str, list[str]]:
    """The template on one line, and the names in it in order."""
    line = " ".join(template.split())
    return line, [name for _, name, _, _ in Formatter().parse(line) if name]


class _Exists(Func):
    output_field = BooleanField()

    def __init__(self, rows: Sql, outer: str) -> None:
        super().__init__(outer)
        self.rows = rows

    def as_sql(self, compiler: Any, connection: Any, *args: Any, **kwargs: Any) -> tuple[str, Any]:
        column, _ = compiler.compile(self.get_source_expressions()[0])
        return f"EXISTS ({self.rows.text.replace(_OUTER, column)})", self.rows.params


def compiled_once(build: Callable[..., T]) -> Callable[..., T]:
    """Keeps the SQL that ``build`` returns, for each database and set of arguments."""
    kept = lru_cache(maxsize=256)(lambda alias, *arguments: build(*arguments))
    return lambda *arguments: kept(primary(), *arguments)


class RowsByKey:
    """``values_list(*columns)`` for a set of primary keys."""

    _KEYS = "hal_keys"

    def __init__(self, model: type[Model], columns: Callable[[], Sequence[Any]]) -> None:
        self._model = model
        self._columns = columns
        self._compiled: dict[tuple[str, bool], tuple[Sql, dict[int, Any]]] = {}

    def __call__(self, keys: Sequence[Any]) -> list[Sequence[Any]]:
        if not keys:
            return []
        connection = connections[primary()]
        variant = connection.alias, settings.USE_TZ  # MariaDB's converters depend on the setting
        if variant not in self._compiled:
            self._compiled[variant] = self._compile(connection)
        sql, converters = self._compiled[variant]
        text, params = listed(self._model._meta.pk, keys)
        with connection.cursor() as cursor:
            cursor.execute(sql.text.replace(self._KEYS, text), [*sql.params, *params])
            rows = [list(row) for row in cursor.fetchall()]
        for position, (functions, expression) in converters.items():
            for convert in functions:
                for row in rows:
                    if (value := row[position]) is not None:
                        row[position] = convert(value, expression, connection)
        return list(rows)

    def _compile(self, connection: Any) -> tuple[Sql, dict[int, Any]]:
        rows = self._model._base_manager.filter(pk__in=RawSQL(self._KEYS, ())).order_by()
        compiler = rows.values_list(*self._columns()).query.get_compiler(connection=connection)
        text, params = compiler.as_sql()
        return Sql(text, tuple(params)), compiler.get_converters(
            [column for column, *_ in compiler.select]
        )
