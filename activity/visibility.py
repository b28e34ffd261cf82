"""Applies the site's ``visible_to`` rules to rows: what a reader may still see.

One query finds the hidden Resource rows among those that the rows are about. There are usually
none, and then the queries that follow are as cheap as on a site with no rules.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from django.core.exceptions import ImproperlyConfigured
from django.db.models import CharField, F, IntegerField, Q, QuerySet, TextField, UUIDField
from django.db.models.functions import Cast

from activity import db, people, snapshots
from activity.compiled import Sql
from activity.models import Resource
from activity.people import User
from activity.resources import ResourceType, registry

_RESOURCES = Resource._meta.db_table
# Starting from a row costs about this many times as much as starting from a resource.
_COST_OF_A_ROW = 5


def allowed(kind: ResourceType, user: User) -> QuerySet[Any]:
    """The rule's answer, in a form that can be a subquery."""
    rows = kind.visible_to(user)
    if not isinstance(rows, QuerySet) or not issubclass(rows.model, kind.model):
        raise ImproperlyConfigured(
            f"{type(kind).__name__}.visible_to() must return a queryset of {kind.model.__name__}."
        )
    if rows.query.combinator or rows.query.is_sliced or rows.query.distinct_fields:
        rows = kind.model._base_manager.filter(pk__in=people.keys_of(rows))
    rows = rows.using(db.primary())
    # Neither changes which objects are allowed, and both would make the database list them all.
    rows.query.clear_ordering(force=True)
    rows.query.distinct = False
    return rows


def about(rows: QuerySet[Any], columns: Sequence[str]) -> Sql | None:
    """The rows' Resource ids, as ``Visibility.check`` takes them."""
    return Sql.of(rows.order_by().values(**{f"hal_{n}": F(c) for n, c in enumerate(columns)}))


@dataclass(frozen=True, slots=True)
class Verdict:
    condition: Q  # keeps the rows that may be seen
    count: int | None  # of those, when checking has found it out


class Visibility:
    """One user's rules, asked once. Each method answers for the moment of its call."""

    def __init__(self, user: User) -> None:
        self._user = user
        self._kinds = [kind for kind in registry.values() if kind.has_rule]

    def __bool__(self) -> bool:
        return bool(self._kinds)

    def narrow(self, rows: QuerySet[Any], *columns: str) -> QuerySet[Any]:
        """Keep the rows whose Resource ids, in ``columns``, are all null or visible."""
        return rows.filter(self.check(about(rows, columns), columns).condition) if self else rows

    def check(self, rows: Sql | None, columns: Sequence[str]) -> Verdict:
        sizes = f"SELECT COUNT(*), (SELECT MAX(id) FROM {_RESOURCES}) FROM ({{}}) hal_rows"
        count, resources = Sql.compose(sizes, rows).fetch()[0] if rows else (0, 0)
        if not (rows and count):
            return Verdict(Q(pk__in=()), 0)
        named = [
            Sql.compose(f"SELECT hal_{n} AS id FROM ({{}}) hal_rows", rows)
            for n in range(len(columns))
        ]
        if (resources or 0) > count * _COST_OF_A_ROW:
            hidden = self._hidden_among(_union(named))
        else:
            hidden = self._hidden_of_all(named)
        if not hidden:
            return Verdict(Q(), count)
        ids = db.many(Resource._meta.pk, sorted(hidden))
        return Verdict(Q(*(~Q(**{f"{column}__in": ids}) for column in columns)), None)

    def page(
        self, rows: QuerySet[Any], limit: int, offset: int, key: str, *columns: str
    ) -> list[Any]:
        """The ``key`` of a page of the rows that may be seen, without checking the later ones."""
        size = end = offset + limit
        if not self:
            return [*rows.values_list(key, flat=True)[offset:end]]
        while True:
            found = [*rows.values_list(key, *columns)[:size]]
            ids = {pk for row in found for pk in row[1:]} - {None}
            named = Resource.objects.filter(pk__in=db.many(Resource._meta.pk, ids)).values("pk")
            hidden = self._hidden_among(Sql.of(named))
            keys = [row[0] for row in found if hidden.isdisjoint(row[1:])]
            if len(keys) >= end or len(found) < size:
                return keys[offset:end]
            size *= 8

    def _hidden_among(self, ids: Sql | None) -> set[int]:
        """Looks these resources up, then asks the rules about them."""
        if not (ids and self._rules):
            return set()
        columns = "id, fingerprint, content_type_id, int_id, uuid_id, object_id"
        named = f"WITH hal_named AS (SELECT {columns} FROM {_RESOURCES} WHERE id IN ({{}})) {{}}"
        return {pk for (pk,) in Sql.compose(named, ids, self._hidden_in("hal_named")).fetch()}

    def _hidden_of_all(self, named: Sequence[Sql]) -> set[int]:
        """Asks the rules about every resource, then keeps the hidden ones that are named."""
        if not self._rules:
            return set()
        keep = "SELECT id FROM hal_hidden WHERE EXISTS (SELECT 1 FROM hal_hidden) AND id IN ({})"
        kept = _union([Sql.compose(keep, ids) for ids in named])
        query = Sql.compose("WITH hal_hidden AS ({}) {}", self._hidden_in(_RESOURCES), kept)
        return {pk for (pk,) in query.fetch()}

    def _hidden_in(self, table: str) -> Sql:
        # A deleted object has no fingerprint, and no rule can speak for it any more.
        select = f"SELECT id FROM {table} hal_resource WHERE fingerprint IS NOT NULL AND {{}}"
        return _union([Sql.compose(select, rule) for rule in self._rules])

    @cached_property
    def _rules(self) -> list[Sql]:
        rules = (_hidden_by(kind, allowed(kind, self._user)) for kind in self._kinds)
        return [rule for rule in rules if rule]


def _union(parts: Sequence[Sql]) -> Sql:
    return Sql.compose(" UNION ALL ".join(["{}"] * len(parts)), *parts)


def _hidden_by(kind: ResourceType, rows: QuerySet[Any]) -> Sql | None:
    """True of the type's resources that are not among ``rows``. None if all of them are."""
    if not rows.query.where and len(rows.query.alias_map) < 2 and rows.model is kind.model:
        return None
    field = db.value_field(kind.model._meta.pk)
    key: Any = F("pk")
    if isinstance(field, IntegerField):
        column = "int_id"
    elif isinstance(field, UUIDField):
        column = "uuid_id"
    else:
        column = "object_id"
        if not isinstance(field, CharField | TextField):
            key = Cast("pk", CharField(max_length=255))
    of_type = f"content_type_id = {snapshots.content_type_id(kind.model)}"
    if (keys := Sql.of(rows.values(hal_key=key))) is None:
        return Sql(of_type)
    # Not NOT IN, which PostgreSQL runs in quadratic time once the rule allows many objects.
    match = f"SELECT 1 FROM ({{}}) hal_allowed WHERE hal_key = hal_resource.{column}"
    return Sql.compose(f"{of_type} AND NOT EXISTS ({match})", keys)
