"""Applies the site's ``visible_to`` rules to rows: what a reader may still see.

One query finds the hidden Resource rows among those that the rows are about. There are usually
none, and then the queries that follow are as cheap as on a site with no rules.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from django.core.exceptions import ImproperlyConfigured
from django.db.models import CharField, F, IntegerField, Q, QuerySet, TextField, UUIDField
from django.db.models.functions import Cast

from activity import db, people
from activity.db.compiled import Sql
from activity.models import Resource
from activity.people import User
from activity.resources import snapshots
from activity.resources.types import ResourceType, has_guarded_types, registry

_RESOURCES = Resource._meta.db_table
# Looking up a row's resources costs about as much as sweeping over this many resources.
_COST_OF_A_ROW = 5
_MOST_TO_SWEEP = 100_000  # PostgreSQL's default memory holds a hash table of these


def allowed(kind: ResourceType, user: User) -> QuerySet[Any]:
    """The rule's answer, in a form that can be a subquery."""
    rows = kind.visible_to(user)
    if not isinstance(rows, QuerySet) or not issubclass(rows.model, kind.model):
        raise ImproperlyConfigured(
            f"{type(kind).__name__}.visible_to() must return a queryset of {kind.model.__name__}."
        )
    query = rows.query
    is_windowed = query.where.contains_over_clause
    if query.combinator or query.is_sliced or query.distinct_fields or is_windowed:
        rows = kind.model._base_manager.filter(pk__in=people.keys_of(rows))
    rows = rows.using(db.primary())
    # Neither changes which objects are allowed, and both would make the database list them all.
    rows.query.clear_ordering(force=True)
    rows.query.distinct = False
    return rows


def about(rows: QuerySet[Any], columns: Sequence[str]) -> Sql | None:
    """The rows' Resource ids, as ``Visibility.check`` takes them."""
    return Sql.unless_empty(
        rows.order_by().values(**{f"hal_{n}": F(c) for n, c in enumerate(columns)})
    )


@dataclass(frozen=True, slots=True)
class Verdict:
    condition: Q  # keeps the rows that may be seen
    count: int  # of those


class Visibility:
    """One user's rules. Each method asks them anew."""

    def __init__(self, user: User) -> None:
        self._user = user
        self._kinds = [kind for kind in registry.values() if kind.has_rule]

    def __bool__(self) -> bool:
        return bool(self._kinds)

    def narrow(self, rows: QuerySet[Any], *columns: str) -> QuerySet[Any]:
        """Keep the rows whose Resource ids, in ``columns``, are all null or visible."""
        return rows.filter(self.check(about(rows, columns), columns).condition) if self else rows

    def count(self, rows: QuerySet[Any], *columns: str) -> int:
        return self.check(about(rows, columns), columns).count if self else rows.count()

    def check(self, rows: Sql | None, columns: Sequence[str]) -> Verdict:
        sizes = f"SELECT COUNT(*), (SELECT MAX(id) FROM {_RESOURCES}) FROM ({{}}) hal_rows"
        count, resources = Sql.compose(sizes, rows).fetch()[0] if rows else (0, 0)
        if not (rows and count):
            return Verdict(Q(pk__in=()), 0)
        if not (resources and (rules := self._rules())):
            return Verdict(Q(), count)
        names = [f"hal_{n}" for n in range(len(columns))]
        among = None
        if resources > min(count * _COST_OF_A_ROW, _MOST_TO_SWEEP):
            among = _union([Sql.compose(f"SELECT {n} FROM ({{}}) hal_rows", rows) for n in names])
        # The last column first: one project stands for all of its resources.
        cases = (f"WHEN {n} IN (SELECT id FROM hal_hidden) THEN {n}" for n in reversed(names))
        tally = (
            f"{{}} SELECT cause, COUNT(*) FROM (SELECT CASE {' '.join(cases)} END AS cause "
            "FROM ({}) hal_rows WHERE EXISTS (SELECT 1 FROM hal_hidden)) hal_causes GROUP BY cause"
        )
        by_cause = dict(Sql.compose(tally, _with_hidden(rules, among), rows).fetch()) or {
            None: count
        }
        count = by_cause.pop(None, 0)
        ids = db.many(Resource._meta.pk, sorted(by_cause))
        return Verdict(Q(*(~Q(**{f"{column}__in": ids}) for column in columns if by_cause)), count)

    def page(
        self, rows: QuerySet[Any], limit: int, offset: int, key: str, *columns: str
    ) -> list[Any]:
        """The ``key`` of a page of the rows that may be seen, without checking the later ones."""
        size = end = offset + limit
        if not self:
            return [*rows.values_list(key, flat=True)[offset:end]]
        while True:
            found = [*rows.values_list(key, *columns)[:size]]
            hidden = self._hidden_among({pk for row in found for pk in row[1:]} - {None})
            keys = [row[0] for row in found if hidden.isdisjoint(row[1:])]
            if len(keys) >= end or len(found) < size:
                return keys[offset:end]
            size *= 8

    def _hidden_among(self, ids: set[int]) -> set[int]:
        if not (ids and (rules := self._rules())):
            return set()
        among = Sql(", ".join(f"{pk:d}" for pk in ids))
        query = Sql.compose("{} SELECT id FROM hal_hidden", _with_hidden(rules, among))
        return {pk for (pk,) in query.fetch()}

    def _rules(self) -> list[Sql]:
        rules = (_hidden_by(kind, allowed(kind, self._user)) for kind in self._kinds)
        return [rule for rule in rules if rule]


def _with_hidden(rules: Sequence[Sql], among: Sql | None) -> Sql:
    """A WITH clause for hal_hidden: the hidden resources among those ids, or among all."""
    tables, source = [], _RESOURCES
    if among is not None:
        named = f"SELECT id, guard_id, {_identity('r')} FROM {source} r WHERE id IN ({{}})"
        tables.append(Sql.compose(f"hal_named AS ({named})", among))
        source = "hal_named"
    if has_guarded_types():  # such a resource is judged a second time, as its project
        own = f"SELECT id, {_identity('r')} FROM {source} r"
        guards = f"SELECT r.id, {_identity('g')} FROM {source} r JOIN {_RESOURCES} g"
        tables.append(Sql(f"hal_judged AS ({own} UNION ALL {guards} ON g.id = r.guard_id)"))
        source = "hal_judged"
    # A deleted object has no fingerprint, and no rule can speak for it any more.
    select = f"SELECT id FROM {source} hal_resource WHERE fingerprint IS NOT NULL AND {{}}"
    hidden = _union([Sql.compose(select, rule) for rule in rules])
    return Sql.compose(f"WITH {'{}, ' * len(tables)}hal_hidden AS ({{}})", *tables, hidden)


def _identity(alias: str) -> str:
    columns = ("fingerprint", "content_type_id", "int_id", "uuid_id", "object_id")
    return ", ".join(f"{alias}.{column}" for column in columns)


def _union(parts: Sequence[Sql]) -> Sql:
    return Sql.compose(" UNION ALL ".join(["{}"] * len(parts)), *parts)


def _hidden_by(kind: ResourceType, rows: QuerySet[Any]) -> Sql | None:
    """True of the type's resources that are not among ``rows``. None if all of them are."""
    if not rows.query.where and len(rows.query.alias_map) < 2 and rows.model is kind.model:
        return None
    field = db.value_field(kind.model._meta.pk)
    key: Any = F("pk")
    if isinstance(field, IntegerField):
        column = "hal_resource.int_id"
    elif isinstance(field, UUIDField):
        column = "hal_resource.uuid_id"
    else:
        column = db.in_any_collation("hal_resource.object_id")
        if not isinstance(field, CharField | TextField):
            key = Cast("pk", CharField(max_length=255))
    of_type = f"content_type_id = {snapshots.content_type_id(kind.model)}"
    if (keys := Sql.unless_empty(rows.values(hal_key=key))) is None:
        return Sql(of_type)
    # Not NOT IN, which PostgreSQL runs in quadratic time once the rule allows many objects.
    match = f"SELECT 1 FROM ({{}}) hal_allowed WHERE hal_key = {column}"
    return Sql.compose(f"{of_type} AND NOT EXISTS ({match})", keys)
