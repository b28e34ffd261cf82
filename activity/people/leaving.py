"""The users who are being deleted. A site's receivers may send meanwhile, and name them.

Django has by then decided which of our rows go, so a new one would fail the delete.
"""

from typing import Any
from weakref import WeakKeyDictionary, WeakSet

from django.apps import apps
from django.db.models import SET_NULL
from django.db.transaction import Atomic

from activity import db
from activity.db import blocks
from activity.people.site import User, user_model

_by_block: WeakKeyDictionary[Atomic, set[Any]] = WeakKeyDictionary()
_written_in: WeakSet[Atomic] = WeakSet()


def user_keys() -> set[Any]:
    inside = blocks.of_possible_deletes() if _by_block else ()
    return {key for block in inside for key in _by_block.get(block, ())}


def note_write() -> None:
    _written_in.update(blocks.of_possible_deletes())


def before_delete(instance: User, using: str, **kwargs: Any) -> None:
    """Receivers for what cascades from the user come before this one."""
    is_ours = apps.is_installed("activity") and using == db.primary()
    if is_ours and (block := blocks.of_current_delete(using)):
        _by_block.setdefault(block, set()).add(instance.pk)
        if block in _written_in:
            _forget(instance.pk)


def _forget(key: Any) -> None:
    for relation in user_model()._meta.get_fields(include_hidden=True):
        model = relation.related_model
        if model and relation.auto_created and model._meta.app_label in db.APP_LABELS:
            rows = model.objects.filter(**{relation.field.name: key})
            if relation.on_delete is SET_NULL:
                rows.update(**{relation.field.name: None})
            else:
                rows.delete()
