"""Connects our receivers, model by model, so that other models pay nothing."""

from typing import Any

from django.db.models import Model
from django.db.models.fields.related import lazy_related_operation
from django.db.models.signals import (
    class_prepared,
    m2m_changed,
    post_delete,
    post_save,
    pre_delete,
    pre_save,
)

from activity.resources.types import concrete_model, registry, type_for, type_registered
from activity.tracking import deletes, fields, relations, saves, through_rows


def follow_tracked_models() -> None:
    type_registered.connect(_follow)
    class_prepared.connect(_follow)
    for model in [*registry]:
        _follow(model)


def _follow(sender: type[Model], **kwargs: Any) -> None:
    is_registered = any(ancestor in registry for ancestor in sender.__mro__)
    if is_registered and (tracked := fields.declared(type_for(sender))).names:
        pre_save.connect(saves.before, sender)
        post_save.connect(saves.after, sender)
        if concrete_model(sender) in registry:  # deleting a child also signals for its parent
            pre_delete.connect(deletes.before, sender)
        for field in tracked.many_to_many:
            lazy_related_operation(_follow_members, field.model, field.remote_field.through)
    for child in sender.__subclasses__():
        _follow(child)


def _follow_members(model: type[Model], through: type[Model]) -> None:
    m2m_changed.connect(relations.changed, through)
    if not through._meta.auto_created:  # for which Django sends no signal
        for signal in (pre_save, pre_delete):
            signal.connect(through_rows.before, through)
        for signal in (post_save, post_delete):
            signal.connect(through_rows.after, through)
