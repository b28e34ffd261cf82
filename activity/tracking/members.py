"""Reads the members of a many-to-many field, for any number of objects at once."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from typing import Any

from django.db import router
from django.db.models import Model, QuerySet

from activity import db
from activity.tracking.events import Change

MAX_LISTED = 20  # past this, a change lists only who left and who came

Keys = frozenset[Any]


class Relation:
    """Objects and members are known by what the table between them holds: mostly their keys."""

    def __init__(self, field: Any, using: str) -> None:
        self.field, self.using = field, using
        self._through = field.remote_field.through
        self._to_owner = self._through._meta.get_field(field.m2m_field_name())
        self._to_member = self._through._meta.get_field(field.m2m_reverse_field_name())
        self.owner_field = self._to_owner.target_field
        self.member_field = self._to_member.target_field

    def owner_key(self, obj: Model) -> Any:
        return self.owner_field.to_python(getattr(obj, self.owner_field.attname))

    def member_key(self, obj: Model) -> Any:
        return self.member_field.to_python(getattr(obj, self.member_field.attname))

    def read(self, owners: Collection[Any]) -> dict[Any, Keys]:
        pairs = self._links().filter(
            **{f"{self._to_owner.name}__in": among(self.owner_field, owners, self.using)}
        )
        found = defaultdict(set)
        for owner, member in pairs.values_list(self._to_owner.attname, self._to_member.attname):
            if member is not None:
                found[owner].add(member)
        return {owner: frozenset(found[owner]) for owner in owners}

    def owners_with(self, member: Model) -> Any:
        links = self._links().filter(**{self._to_member.name: self.member_key(member)})
        return links.values(self._to_owner.attname)

    def _links(self) -> QuerySet[Any]:
        links: QuerySet[Any] = self._through._default_manager.using(self.using)
        return db.uncached(links).order_by()

    def changes(self, pairs: Iterable[tuple[Keys, Keys]]) -> list[Change]:
        """One for each pair of old and new members, in one query."""
        listed = [_worth_listing(old, new) for old, new in pairs]
        wanted = {key for pair in listed for keys in pair for key in keys[:MAX_LISTED]}
        model = self.field.related_model
        using = self.using if self._to_member.db_constraint else router.db_for_write(model)
        rows = db.uncached(model._base_manager.using(using)).filter(
            **{f"{self.member_field.name}__in": among(self.member_field, wanted, using)}
        )
        found = {self.member_key(row): row for row in rows}
        return [
            Change(self.field, *([found.get(key, str(key)) for key in keys] for keys in pair))
            for pair in listed
        ]


def among(field: Any, values: Collection[Any], using: str) -> Any:
    return db.in_list(field, [*values]) if using == db.primary() else [*values]


def _worth_listing(old: Keys, new: Keys) -> tuple[list[Any], list[Any]]:
    if max(len(old), len(new)) > MAX_LISTED:
        old, new = old - new, new - old
    return _in_order(old), _in_order(new)


def _in_order(keys: Keys) -> list[Any]:
    return sorted(keys, key=lambda key: (key, "") if isinstance(key, int) else (0, str(key)))
