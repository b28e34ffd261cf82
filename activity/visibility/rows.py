"""Applies the site's ``visible_to`` rules to rows: what a reader may still see.

One query finds the hidden Resource rows among those that the rows are about. There are usually
none, and then the queries that follow are as cheap as on a site with no rules.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from django.core.exceptions import ImproperlyConfigured
from django.db.models import Q, QuerySet

from activity import db, people
from activity.db import hidden_resources
from activity.db.compiled import Sql
from activity.models import Resource
from activity.people import User
from activity.resources import snapshots
from activity.resources.types import ResourceType, has_guarded_types, has_rule, registry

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


@dataclass(frozen=True, slots=True)
class Verdict:
    condition: Q  # keeps the rows that may be seen
    count: int  # of those


class Visibility:
    """One user's rules. Each method asks them anew."""

    def __init__(self, user: User) -> None:
        self._user = user
        self._kinds = [kind for kind in registry.values() if has_rule(kind)]

    def __bool__(self) -> bool:
        return bool(self._kinds)

    def narrow(self, rows: QuerySet[Any], *columns: str) -> QuerySet[Any]:
        """Keep the rows whose Resource ids, in one or two ``columns``, are null or visible."""
        return rows.filter(self._check_rows(rows, columns).condition) if self else rows

    def count(self, rows: QuerySet[Any], *columns: str) -> int:
        return self._check_rows(rows, columns).count if self else rows.count()

    def _check_rows(self, rows: QuerySet[Any], columns: Sequence[str]) -> Verdict:
        return self.check(hidden_resources.resource_columns(rows, columns), columns)

    def check(self, rows: Sql | None, columns: Sequence[str]) -> Verdict:
        """``rows`` comes from ``hidden_resources.resource_columns``."""
        count, resources = hidden_resources.count_rows_and_resources(rows) if rows else (0, 0)
        if not (rows and count):
            return Verdict(Q(pk__in=()), 0)
        if not resources:
            return Verdict(Q(), count)
        sweeps = resources <= min(count * _COST_OF_A_ROW, _MOST_TO_SWEEP)
        hidden = self._hidden(among=None if sweeps else hidden_resources.ids_named_by(rows))
        if not (hidden and (by_cause := hidden_resources.count_rows_by_cause(rows, hidden))):
            return Verdict(Q(), count)
        count = by_cause.pop(None, 0)
        ids = db.in_list(Resource._meta.pk, sorted(filter(None, by_cause)))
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
        hidden = self._hidden(among=hidden_resources.ids_listed(ids)) if ids else None
        return hidden_resources.hidden_ids(hidden) if hidden else set()

    def _hidden(self, *, among: Sql | None) -> Sql | None:
        """Asks the rules. None if they allow everything."""
        rules = [
            hidden_resources.is_refused(kind.model, snapshots.content_type_id(kind.model), rows)
            for kind in self._kinds
            if not _is_every_row(rows := allowed(kind, self._user), kind)
        ]
        if not rules:
            return None
        return hidden_resources.with_hidden(rules, among=among, has_guards=has_guarded_types())


def _is_every_row(rows: QuerySet[Any], kind: ResourceType) -> bool:
    return not rows.query.where and len(rows.query.alias_map) < 2 and rows.model is kind.model
