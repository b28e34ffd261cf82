"""Follows saves and deletes of registered models.

Handlers are connected per model: a global one would turn off the site's fast deletes.
"""

from typing import Any

from django.db.models import Model
from django.db.models.signals import class_prepared, post_save, pre_delete

from activity import db
from activity.models import Resource
from activity.resources import snapshots
from activity.resources.types import concrete_model, registry, type_registered
from activity.signals import resource_deleted, resource_deleting


def follow_registered_models() -> None:
    type_registered.connect(_follow)
    class_prepared.connect(_follow)
    for model in registry:
        _follow(model)


def _follow(sender: type[Model], **kwargs: Any) -> None:
    if any(ancestor in registry for ancestor in sender.__mro__):
        post_save.connect(_refresh, sender)
        # Deleting a child also signals for its parent, unless the parent is kept.
        if concrete_model(sender) in registry:
            pre_delete.connect(_retire, sender)
        for child in sender.__subclasses__():
            _follow(child)


def _refresh(instance: Model, created: bool, raw: bool, **kwargs: Any) -> None:
    if created or raw:
        return
    if row := snapshots.stored(instance).first():
        latest = {**snapshots.appearance(instance), "guard": snapshots.guard_id(instance)}
        if latest != {"title": row.title, "url": row.url, "guard": row.guard_id}:
            Resource.objects.filter(pk=row.pk).update(**latest)


def _retire(instance: Model, **kwargs: Any) -> None:
    db.queue_to_write()  # these may be the first statements of the site's delete
    pk = snapshots.stored(instance).values_list("pk", flat=True).first()
    if pk is None:
        return
    resource_deleting.send(Resource, resource_id=pk, instance=instance)
    Resource.objects.filter(pk=pk).update(fingerprint=None, url="")
    resource_deleted.send(Resource, resource_id=pk)
