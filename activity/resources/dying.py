"""The registered objects that are being deleted, from their pre_delete to the end of that delete.

A site records their end from its own receivers, and by post_delete no rule can speak for them.
"""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any
from weakref import WeakKeyDictionary

from django.core.exceptions import ObjectDoesNotExist
from django.db import DatabaseError
from django.db.models import Model
from django.db.transaction import Atomic

from activity.db import blocks
from activity.resources import keys
from activity.resources.types import type_for

logger = logging.getLogger("activity")

Name = tuple[type[Model], str]


@dataclass(slots=True)
class Dying:
    instance: Model
    signalled: Model  # the very instance that Django's signals carry
    resource_id: int | None
    delete: "Delete"
    is_overheard: bool = False  # whether a receiver of post_delete may speak of it
    viewers: frozenset[Any] = frozenset()  # keys of users who could see it
    has_all_viewers: bool = False
    is_retired: bool = False  # its row no longer stands for its key
    is_replaced: bool = False  # a new object has that key already


@dataclass(eq=False)
class Delete:
    """One call of ``delete()``, with all that it cascades to."""

    objects: dict[Name, Dying] = field(default_factory=dict)
    users_asked: int = 0  # one by one, of rules that need that
    viewer_sets: dict[frozenset[Any], frozenset[Any]] = field(default_factory=dict)  # to share
    has_complained: bool = False

    @contextmanager
    def looking_ahead(self) -> Iterator[None]:
        """Around the site's own code, where nobody has asked for it: the delete must go on."""
        try:
            yield
        except ObjectDoesNotExist:
            pass
        except DatabaseError:  # the transaction may be broken
            raise
        except Exception:
            if not self.has_complained:
                self.has_complained = True
                logger.exception("Could not tell who may hear of an object that is being deleted.")


by_block: WeakKeyDictionary[Atomic, Delete] = WeakKeyDictionary()


def name_of(obj: Model) -> Name:
    return type_for(obj.__class__).model, str(keys.of(obj))


def block_of(delete: Delete) -> Atomic | None:
    return next((b for b in blocks.of_possible_deletes() if by_block.get(b) is delete), None)


def find(obj: Model | None) -> Dying | None:
    """By its key, since a receiver may have loaded another copy of it."""
    if obj is None or not by_block:
        return None
    for block in blocks.of_possible_deletes():
        if (delete := by_block.get(block)) and (found := delete.objects.get(name_of(obj))):
            return None if found.is_replaced and obj is not found.signalled else found
    return None
