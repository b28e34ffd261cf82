"""Records changes to tracked many-to-many fields, from whichever side they are made."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any
from weakref import WeakKeyDictionary

from django.db.models import Model
from django.db.models.base import ModelState

from activity.resources import assignees, calls
from activity.resources.sparing import sparing_the_save
from activity.resources.types import ResourceType, concrete_model, registry, type_for
from activity.tracking import columns, edits, events, fields, newcomers, saves
from activity.tracking.members import Keys, Relation, among


@dataclass(slots=True)
class _Step:
    """What one call does to one tracked object."""

    obj: Model | None  # None for the call's own instance, which must stay free to be collected
    old: Keys
    new: Keys
    standing: dict[str, set[Any]] = field(default_factory=dict)


Steps = dict[tuple[ResourceType, Any, Any], _Step]  # by type, field and the object's key
# From a call's first signal to its second. A stack, since receivers may make calls of their own.
_begun: WeakKeyDictionary[ModelState, list[Steps]] = WeakKeyDictionary()


def changed(sender: type[Model], instance: Model, action: str, **kwargs: Any) -> None:
    if calls.is_setting_up():  # a fixture's members come with no `raw`
        return
    details = (kwargs[name] for name in ("model", "reverse", "pk_set", "using"))
    call = Call(sender, instance, action, *details)
    with sparing_the_save(instance):
        if action.startswith("pre_"):
            steps: Steps = {}
            _begun.setdefault(instance._state, []).append(steps)
            saves.record_creation_first(instance, call.using)
            saves.queue_before_reading(call.using)
            steps.update(call.begin())
        elif begun := _begun.get(instance._state):
            call.end(begun.pop())


@dataclass(slots=True)
class Call:
    through: type[Model]
    instance: Model
    action: str
    other_model: type[Model]
    is_reverse: bool
    keys: set[Any] | None  # None for clear()
    using: str

    def _relations(self) -> Iterator[tuple[ResourceType, Relation]]:
        for kind in [*registry.values()] if self.is_reverse else [type_for(type(self.instance))]:
            for each in fields.tracked(kind).many_to_many:
                if each.remote_field.through is self.through and self._is_made_on(each):
                    yield kind, Relation(each, self.using)

    def _is_made_on(self, field: Any) -> bool:
        """Several fields may share one through model."""
        own, other = field.model, field.related_model
        if self.is_reverse:
            own, other = other, own
        is_own = isinstance(self.instance, concrete_model(own))
        return is_own and issubclass(self.other_model, concrete_model(other))

    def begin(self) -> Steps:
        steps: Steps = {}
        for kind, relation in () if self.keys == set() else self._relations():
            owners = {relation.owner_key(obj): obj for obj in self._owners(kind, relation)}
            owners = {key: obj for key, obj in owners.items() if not edits.is_compared(obj)}
            added = self._added(relation)
            for key, old in relation.read(owners).items():
                step = _Step(owners[key] if self.is_reverse else None, old, old | added)
                if added and assignees.holds_users(relation.field):
                    step.standing = newcomers.already_standing(
                        owners[key], relation.member_field, added
                    )
                steps[kind, relation.field, key] = step
        return steps

    def _owners(self, kind: ResourceType, relation: Relation) -> list[Model]:
        if not self.is_reverse:
            return [self.instance]
        if self.keys is None:
            keys = relation.owners_with(self.instance)
        else:
            given = map(relation.owner_field.to_python, self.keys)
            keys = among(relation.owner_field, [*given], self.using)
        rows = columns.rows(kind.model, fields.declared(kind).columns, self.using)
        return [*rows.filter(**{f"{relation.owner_field.name}__in": keys}).order_by("pk")]

    def _added(self, relation: Relation) -> Keys:
        if not self.action.endswith(("_add", "_row")):
            return frozenset()
        if self.is_reverse:
            return frozenset([relation.member_key(self.instance)])
        return frozenset(map(relation.member_field.to_python, self.keys or ()))

    def end(self, steps: Steps) -> None:
        is_adding = self.action.endswith("_add")
        for kind, relation in () if is_adding else self._relations():
            own = _of(steps, kind, relation)
            for key, left in relation.read(own).items():  # a manager may have spared some
                own[key].new = left if self.action.endswith("_row") else own[key].old & left
        if call := calls.set_that_will_add(self.instance, self.through):
            held: Steps = calls.kept_with(call, "steps", dict)
            for name, step in steps.items():
                step.old = held.get(name, step).old
                held[name] = step
            if not is_adding:
                return
            steps = {**held}
            held.clear()
        for kind, relation in self._relations():
            own = _of(steps, kind, relation)
            self._record(relation, [step for step in own.values() if step.old != step.new])

    def _record(self, relation: Relation, steps: list[_Step]) -> None:
        name, found = relation.field.name, []
        for step in steps:
            obj = self.instance if step.obj is None else step.obj
            event = edits.event_for_members(obj)
            if event.type == "updated" and event.first_members.get(name) == step.new:
                if len(event.changes) > 1:
                    del event.changes[name]
                else:  # people have been told, and an activity cannot be left saying nothing
                    event = edits.event_for_members(obj, afresh=True)
            found.append((obj, event, event.first_members.setdefault(name, step.old), step))
        changes = relation.changes((first, step.new) for _, _, first, step in found)
        for (obj, event, first, step), change in zip(found, changes, strict=True):
            came = step.new - step.old - first if assignees.holds_users(relation.field) else ()
            arrivals = newcomers.in_members(relation.member_field, came, step.standing)
            with sparing_the_save(obj):
                events.publish(
                    event, obj, self.using, [change] if first != step.new else [], [arrivals]
                )


def _of(steps: Steps, kind: ResourceType, relation: Relation) -> dict[Any, _Step]:
    return {name[2]: step for name, step in steps.items() if name[:2] == (kind, relation.field)}
