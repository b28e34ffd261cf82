"""The registered objects that are being deleted, from their pre_delete to the end of that delete.

A site records their end from its own receivers, and by post_delete no rule can speak for them.
"""

from dataclasses import dataclass, field
from typing import Any
from weakref import WeakKeyDictionary

from django.db.models import Model
from django.db.transaction import Atomic

from activity.db import blocks
from activity.resources import keys
from activity.resources.types import type_for

Name = tuple[type[Model], str]


@dataclass(slots=True)
class Dying:
    instance: Model
    resource_id: int | None
    delete: "Delete"
    is_overheard: bool = False  # whether a receiver of post_delete may speak of it
    viewers: frozenset[Any] = frozenset()  # keys of users who could see it
    has_all_viewers: bool = False
    is_retired: bool = False  # its row no longer stands for its key


@dataclass(eq=False)
class Delete:
    """One call of ``delete()``, with all that it cascades to."""

    objects: dict[Name, Dying] = field(default_factory=dict)
    users_asked: int = 0  # one by one, of rules that need that
    viewer_sets: dict[frozenset[Any], frozenset[Any]] = field(default_factory=dict)  # to share


by_block: WeakKeyDictionary[Atomic, Delete] = WeakKeyDictionary()


def name_of(obj: Model) -> Name:
    return type_for(obj.__class__).model, str(keys.of(obj))


def find(obj: Model | None) -> Dying | None:
    """By its key, since a receiver may have loaded another copy of it."""
    if obj is None or not by_block:
        return None
    for block in blocks.of_possible_deletes():
        if (delete := by_block.get(block)) and (found := delete.objects.get(name_of(obj))):
            return found
    return None
