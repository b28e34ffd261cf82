"""Finds the Resource rows that a reader's rules hide.

``rows`` is always a query from ``resource_columns``, and a rule is a condition from ``is_refused``.
"""

from collections.abc import Collection, Sequence
from typing import Any

from django.db.models import F, Model, QuerySet

from activity.db.compiled import Sql
from activity.db.keys import comparable_key, in_any_collation
from activity.db.lists import written_out


def resource_columns(rows: QuerySet[Any], columns: Sequence[str]) -> Sql | None:
    """Each row's resource and project. A row that names one Resource has it as both."""
    ids = rows.order_by().values(hal_resource_id=F(columns[0]), hal_project_id=F(columns[-1]))
    return Sql.unless_empty(ids)


def count_rows_and_resources(rows: Sql) -> tuple[int, int | None]:
    """The highest id stands in for the number of resources, which would take a scan to count."""
    query = "SELECT COUNT(*), (SELECT MAX(id) FROM hal_activity_resource) FROM ({rows}) hal_rows"
    [(count, resources)] = Sql.compose(query, rows=rows).fetch()
    return count, resources


def count_rows_by_cause(rows: Sql, hidden: Sql) -> dict[int | None, int]:
    """By the Resource that hides them, with None for the visible. Empty if nothing is hidden."""
    # The project first: it stands for all of its resources.
    query = """
        {hidden}
        SELECT cause, COUNT(*) FROM (
            SELECT CASE
                WHEN hal_project_id IN (SELECT id FROM hal_hidden) THEN hal_project_id
                WHEN hal_resource_id IN (SELECT id FROM hal_hidden) THEN hal_resource_id
            END AS cause
            FROM ({rows}) hal_rows
            WHERE EXISTS (SELECT 1 FROM hal_hidden)
        ) hal_causes
        GROUP BY cause
    """
    return dict(Sql.compose(query, hidden=hidden, rows=rows).fetch())


def hidden_ids(hidden: Sql) -> set[int]:
    return {
        pk for (pk,) in Sql.compose("{hidden} SELECT id FROM hal_hidden", hidden=hidden).fetch()
    }


def ids_named_by(rows: Sql) -> Sql:
    query = """
        SELECT hal_resource_id FROM ({rows}) hal_rows
        UNION ALL
        SELECT hal_project_id FROM ({rows}) hal_rows
    """
    return Sql.compose(query, rows=rows)


def ids_listed(ids: Collection[int]) -> Sql:
    return Sql(written_out(ids))


_NAMED = """
    hal_named AS (
        SELECT id, guard_id, fingerprint, content_type_id, int_id, uuid_id, object_id
        FROM hal_activity_resource WHERE id IN ({among})
    )
"""
# A resource with a guard is judged a second time, as that project.
_JUDGED = """
    hal_judged AS (
        SELECT r.id, r.fingerprint, r.content_type_id, r.int_id, r.uuid_id, r.object_id
        FROM {source} r
        UNION ALL
        SELECT r.id, g.fingerprint, g.content_type_id, g.int_id, g.uuid_id, g.object_id
        FROM {source} r JOIN hal_activity_resource g ON g.id = r.guard_id
    )
"""
# A deleted object has no fingerprint, and no rule can speak for it any more.
_HIDDEN_BY_ONE_RULE = (
    "SELECT id FROM {source} hal_resource WHERE fingerprint IS NOT NULL AND {rule}"
)


def with_hidden(rules: Sequence[Sql], *, among: Sql | None, has_guards: bool) -> Sql:
    """A WITH clause for hal_hidden: the hidden resources among those ids, or among all."""
    tables, source = [], Sql("hal_activity_resource")
    if among is not None:
        tables.append(Sql.compose(_NAMED, among=among))
        source = Sql("hal_named")
    if has_guards:
        tables.append(Sql.compose(_JUDGED, source=source))
        source = Sql("hal_judged")
    each = [Sql.compose(_HIDDEN_BY_ONE_RULE, source=source, rule=rule) for rule in rules]
    tables.append(Sql.compose("hal_hidden AS ({all})", all=Sql.join(" UNION ALL ", each)))
    return Sql.compose("WITH {tables}", tables=Sql.join(", ", tables))


def is_refused(model: type[Model], content_type_id: int, allowed: QuerySet[Any]) -> Sql:
    """True of a hal_resource of this type whose object is not among ``allowed``."""
    of_type = Sql(f"content_type_id = {content_type_id:d}")
    column, key = comparable_key(model)
    if (keys := Sql.unless_empty(allowed.values(hal_key=key))) is None:
        return of_type
    # Not NOT IN, which PostgreSQL runs in quadratic time once the rule allows many objects.
    query = """
        {of_type} AND NOT EXISTS (SELECT 1 FROM ({keys}) hal_allowed WHERE hal_key = {column})
    """
    ours = f"hal_resource.{column}"
    ours = in_any_collation(ours) if column == "object_id" else ours
    return Sql.compose(query, of_type=of_type, keys=keys, column=Sql(ours))
