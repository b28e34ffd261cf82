"""Ends the rows of deleted objects, so that a later object with the same key inherits nothing."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from copy import copy
from functools import partial
from typing import Any, cast

from django.db import router, transaction
from django.db.models import DO_NOTHING, PROTECT, SET_DEFAULT, SET_NULL, Model
from django.db.models.signals import post_delete
from django.db.transaction import Atomic

from activity import db
from activity.db import blocks
from activity.models import Resource
from activity.resources import dying, keys, snapshots
from activity.resources.dying import Delete, Dying
from activity.resources.types import concrete_model, type_for
from activity.signals import resource_deleted, resource_deleting

_DELETING_NOTHING = (None, DO_NOTHING, PROTECT, SET_DEFAULT, SET_NULL)
# Of one model in one delete. Objects that nothing names must not slow a site's large deletes.
_MOST_UNNAMED_TO_LOOK_AHEAD = 200
_CLOSED_AT_ONCE = 400  # a query may name each twice, and SQLite may allow only 999 variables


def begin(sender: type[Model], instance: Model, using: str) -> None:
    if (block := blocks.of_current_delete(using)) is None:
        when_committed(using, partial(_retire_at_once, copy(instance), using))
    else:
        _following(block, using).add(sender, instance)


def make_way_for(successor: Model) -> None:
    """A receiver of post_delete has made a new object with the key of the one being deleted."""
    found = dying.find(successor)
    if found and successor._state.db == db.primary() and successor is not found.signalled:
        if found.resource_id is not None and not found.is_retired:
            _close([found.resource_id], dying.block_of(found.delete))
        found.is_retired = found.is_replaced = True


def _following(block: Atomic, using: str) -> "_Following":
    if block not in dying.by_block:
        dying.by_block[block] = _Following(using)
    return cast(_Following, dying.by_block[block])


def when_committed(alias: str, work: Callable[[], object]) -> None:
    """Our own database needs no waiting: our writes are rolled back with the delete."""
    if alias == db.primary():
        work()
    else:
        transaction.on_commit(lambda: _atomically(work), using=alias, robust=True)


def _atomically(work: Callable[[], object]) -> None:
    with db.atomic():
        work()


def _retire_at_once(instance: Model, using: str) -> None:
    db.queue_to_write()
    if not is_a_copy(instance, using) and (pk := snapshots.stored_id(instance)) is not None:
        retire(instance, pk)


def retire(instance: Model, resource_id: int, block: Atomic | None = None) -> None:
    """In one step. If the object has gone already, its rule lets nobody see it."""
    resource_deleting.send(Resource, dying=Dying(instance, instance, resource_id, Delete()))
    _close([resource_id], block)


def _close(resource_ids: list[int], block: Atomic | None) -> None:
    for start in range(0, len(resource_ids), _CLOSED_AT_ONCE):
        ids = resource_ids[start : start + _CLOSED_AT_ONCE]
        Resource.objects.filter(pk__in=ids).update(fingerprint=None, key_hash=None, url="")
        resource_deleted.send(Resource, resource_ids=ids, block=block)


def is_a_copy(instance: Model, using: str) -> bool:
    """Whether it is deleted from an archive, say, and lives on in its model's own database."""
    model = type_for(type(instance)).model
    is_at_home = using == router.db_for_write(model)
    return not is_at_home and db.all_of(model).filter(pk=keys.of(instance)).exists()


class _Following(Delete):
    """Keeps the rows, watches and all, until the site's receivers of post_delete have run."""

    def __init__(self, using: str) -> None:
        super().__init__()
        self._using = using
        self._is_ours = using == db.primary()
        # By the signal's sender, which is the class of the first object and not of each.
        self._awaited: defaultdict[type[Model], set[int]] = defaultdict(set)  # instances' id()
        self._has_listeners: dict[type[Model], bool] = {}  # before we became one
        self._is_overheard: dict[type[Model], bool] = {}
        self._unnamed: Counter[type[Model]] = Counter()

    def add(self, sender: type[Model], instance: Model) -> None:
        if (name := dying.name_of(instance)) in self.objects:
            return
        if self._is_ours:
            db.queue_to_write()  # these may be the first statements of the site's delete
        if is_a_copy(instance, self._using):
            return
        if sender not in self._is_overheard:
            self._listen_to(sender)
        self._awaited[sender].add(id(instance))
        pk, is_overheard = snapshots.stored_id(instance), self._is_overheard[sender]
        self._unnamed[sender] += pk is None
        is_worth_it = pk is not None or self._unnamed[sender] <= _MOST_UNNAMED_TO_LOOK_AHEAD
        if is_overheard and is_worth_it:
            # Django keeps related objects on the instance, and by post_delete they may be gone.
            with self.looking_ahead():
                type_for(sender).project(instance)
        # A copy, since Django clears the key before another database commits.
        found = Dying(copy(instance), instance, pk, self, is_overheard)
        if self._is_ours and (pk or (is_overheard and is_worth_it)):
            resource_deleting.send(Resource, dying=found)
        self.objects[name] = found

    def _listen_to(self, model: type[Model]) -> None:
        family = [*_deleted_with(concrete_model(model), set())]
        for member in family:
            self._has_listeners.setdefault(member, post_delete.has_listeners(member))
        self._is_overheard[model] = any(self._has_listeners[member] for member in family)
        post_delete.connect(self._after_delete, model)  # only now, so as to be the last

    def _after_delete(self, sender: type[Model], instance: Model, **kwargs: Any) -> None:
        # It also hears other threads, deletes within this one and, if this one failed, later ones.
        block, awaited = blocks.of_current_delete(self._using), self._awaited[sender]
        if block is None or dying.by_block.get(block) is not self or id(instance) not in awaited:
            return
        awaited.remove(id(instance))
        if awaited:
            return
        post_delete.disconnect(self._after_delete, sender)
        if not any(self._awaited.values()):
            when_committed(self._using, partial(self._end, block))

    def _end(self, block: Atomic) -> None:
        closing = []
        for found in self.objects.values():
            if found.resource_id is not None and not found.is_retired:
                if self._is_ours:
                    closing.append(found.resource_id)
                else:
                    retire(found.instance, found.resource_id, block)
            found.is_retired = True
        _close(closing, block)


def _deleted_with(model: type[Model], seen: set[type[Model]]) -> Iterator[type[Model]]:
    """The model, and whatever may be deleted with its objects and name them as its project."""
    if model in seen or model._meta.app_label in db.APP_LABELS:
        return
    seen.add(model)
    yield model
    for child in model.__subclasses__():
        yield from _deleted_with(child, seen)
    relations: Any = () if model._meta.abstract else model._meta.get_fields(include_hidden=True)
    for relation in relations:
        if getattr(relation, "on_delete", None) not in _DELETING_NOTHING:
            yield from _deleted_with(relation.related_model, seen)
