"""Makes whatever names one Resource row name another. A mapping is from the old id to the new."""

from collections.abc import Iterator, Mapping
from typing import Any

from django.db.models import CASCADE, BigIntegerField, Case, F, IntegerField, Max, When

from activity import db
from activity.models import Activity, Resource


def move_history(moves: Mapping[int, int]) -> None:
    """Activities, messages, notifications and guards."""
    earlier = Activity.objects.filter(resource__in=moves.values()).values_list("resource")
    versions = dict(earlier.annotate(Max("version")))
    if shifts := {old: versions[new] for old, new in moves.items() if new in versions}:
        cases = (When(resource=old, then=by) for old, by in shifts.items())
        shifted = F("version") + Case(*cases, output_field=IntegerField())
        Activity.objects.filter(resource__in=shifts).update(version=shifted)
    for key in _keys(are_choices=False):
        _repoint(key, moves)


def move_choices(moves: Mapping[int, int]) -> None:
    """Watches and preferences. Where a user made the same choice for both, the later one holds."""
    for key in _keys(are_choices=True):
        for constraint in key.model._meta.total_unique_constraints:
            if key.name in constraint.fields:
                _drop_superseded(key, [n for n in constraint.fields if n != key.name], moves)
        _repoint(key, moves)


def _keys(*, are_choices: bool) -> Iterator[Any]:
    """Found from the models, so that a new table cannot be forgotten."""
    relations: Any = Resource._meta.get_fields(include_hidden=True)
    for relation in relations:
        if relation.one_to_many and (relation.on_delete is CASCADE) == are_choices:
            yield relation.field


def _drop_superseded(key: Any, others: list[str], moves: Mapping[int, int]) -> None:
    rows = key.model.objects.filter(**{f"{key.name}__in": {*moves, *moves.values()}})
    seen, superseded = set(), []
    for pk, resource, *rest in rows.order_by("-pk").values_list("pk", key.name, *others):
        if (choice := (moves.get(resource, resource), *rest)) in seen:
            superseded.append(pk)
        seen.add(choice)
    key.model.objects.filter(pk__in=db.in_ids(superseded)).delete()


def _repoint(key: Any, moves: Mapping[int, int]) -> None:
    cases = (When(**{key.name: old}, then=new) for old, new in moves.items())
    rows = key.model.objects.filter(**{f"{key.name}__in": [*moves]})
    if moves:
        rows.update(**{key.name: Case(*cases, output_field=BigIntegerField())})
