"""Follows saves and deletes of registered models.

Handlers are connected per model: a global one would turn off the site's fast deletes.
"""

from functools import cache
from typing import Any

from django.apps import apps
from django.db.models import Model
from django.db.models.signals import class_prepared, post_save, pre_delete

from activity import people
from activity.models import Resource
from activity.people import leaving
from activity.resources import keys, retiring, snapshots
from activity.resources.types import concrete_model, registry, type_registered


def follow_registered_models() -> None:
    type_registered.connect(_follow)
    class_prepared.connect(_follow)
    for model in (*registry, _user_model()):
        _follow(model)


@cache
def _user_model() -> type[Model]:
    """Once, at start-up: a site's test may define a model while the user's app is unavailable."""
    return concrete_model(people.user_model())


def _follow(sender: type[Model], **kwargs: Any) -> None:
    if any(ancestor in registry for ancestor in sender.__mro__):
        post_save.connect(_refresh, sender)
    # Deleting a child also signals for its parent, unless the parent is kept.
    if concrete_model(sender) in registry:
        pre_delete.connect(_before_delete, sender)
    if concrete_model(sender) is _user_model():
        pre_delete.connect(leaving.before_delete, sender)
    for child in sender.__subclasses__():
        _follow(child)


def _may_have_a_row(instance: Model) -> bool:
    # A site's test can leave us out of its available_apps.
    return apps.is_installed("activity") and not keys.is_composite(type(instance))


def _refresh(instance: Model, created: bool, raw: bool, **kwargs: Any) -> None:
    if raw or not _may_have_a_row(instance):
        return
    if created:
        retiring.make_way_for(instance)
    elif row := snapshots.stored(instance).first():
        latest = {**snapshots.appearance(instance), "guard": snapshots.guard_id(instance)}
        if latest != {"title": row.title, "url": row.url, "guard": row.guard_id}:
            Resource.objects.filter(pk=row.pk).update(**latest)
        if latest["guard"] not in {None, row.guard_id}:
            snapshots.note_rule(type(instance), is_guarded=True)


def _before_delete(sender: type[Model], instance: Model, using: str, **kwargs: Any) -> None:
    if _may_have_a_row(instance):
        retiring.begin(sender, instance, using)
