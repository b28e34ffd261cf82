"""Runs a query that was written for one user once for every user, as a join."""

from typing import Any

from django.db import connections
from django.db.models import Expression, Model, QuerySet
from django.db.models.expressions import RawSQL

from activity.db.compiled import Sql
from activity.db.keys import value_field
from activity.db.routing import primary


class EachUsersKey(Expression):
    """Stands in a query for the key of each user in turn."""

    def __init__(self, user_model: type[Model]) -> None:
        super().__init__(value_field(user_model._meta.pk))
        quote = connections[primary()].ops.quote_name
        self.table = quote(user_model._meta.db_table)
        self.column = f"hal_viewer.{quote(str(user_model._meta.pk.column))}"
        self._is_compiling: list[bool] = []  # a list, to be shared with the ORM's copies

    def compile(self, rows: QuerySet[Any]) -> Sql:
        self._is_compiling.append(True)
        return Sql.of(rows.values("pk"))

    def as_sql(self, compiler: Any, connection: Any) -> tuple[str, Any]:
        if not self._is_compiling:
            raise LookupError("the key means nothing in a query that runs by itself")
        return self.column, ()


def users_for_whom_exists(key: EachUsersKey, rows: Sql) -> RawSQL:
    """The right side of a ``pk__in`` on users."""
    # MariaDB's derived tables, which a window function needs, cannot see the outer query.
    if " OVER (" in rows.text:
        raise LookupError("a query with a window cannot become a join")
    query = "SELECT {key} FROM {users} hal_viewer WHERE EXISTS ({rows})"
    users = Sql.compose(query, key=Sql(key.column), users=Sql(key.table), rows=rows)
    return RawSQL(users.text, users.params)
