"""Follows saves and deletes of the site's comments.

Handlers are connected per model: a global one would turn off the site's fast deletes.
"""

from copy import copy
from functools import partial
from typing import Any
from weakref import WeakKeyDictionary

from django.apps import apps
from django.db.models import Model
from django.db.models.signals import class_prepared, post_delete, post_save, pre_delete, pre_save
from django.db.transaction import Atomic
from django.utils.translation import gettext_noop

from activity import db, languages, validation
from activity.db import blocks
from activity.resources import calls, retiring, snapshots, sources
from activity.resources.comment_types import (
    CommentType,
    comment_type_for,
    comments_registered,
    registry,
)
from activity.resources.sources import Source
from activity.resources.sparing import sparing_the_save
from activity.resources.types import concrete_model, type_for
from activity.stream import recording, revising
from activity.tracking import comments_checks  # noqa: F401

TYPE = "commented"
SUBJECT = gettext_noop("{actor} commented on {resource}")
_WAS_SHOWN = "_hal_comment_was_shown"  # on the instance, from pre_save to post_save


# By delete, its comments, and whether each has been retracted yet.
_going: WeakKeyDictionary[Atomic, dict[Source, bool]] = WeakKeyDictionary()


def _follow(sender: type[Model], **kwargs: Any) -> None:
    if comment_type_for(sender):
        pre_save.connect(_before_save, sender)
        post_save.connect(_after_save, sender)
    # Deleting a child also signals for its parent, unless the parent is kept.
    if concrete_model(sender) in registry:
        pre_delete.connect(_before_delete, sender)
        post_delete.connect(_after_delete, sender)
    for child in sender.__subclasses__():
        _follow(child)


def _type_of(instance: Model, using: str, raw: bool = False) -> CommentType | None:
    """None if this save or delete is not to be followed."""
    # A site's test can leave us out of its available_apps.
    if raw or not apps.is_installed("activity") or calls.is_setting_up():
        return None
    kind = comment_type_for(type(instance))
    return kind if kind and not retiring.is_a_copy(instance, using) else None


def _before_save(instance: Model, using: str, raw: bool, **kwargs: Any) -> None:
    """Only the row can tell a comment that is being approved from one that is older than us."""
    if (kind := _type_of(instance, using, raw)) and (stored := _stored(instance, using)):
        with sparing_the_save(instance):
            vars(instance)[_WAS_SHOWN] = _shown_on(kind, stored) is not None


def _after_save(
    instance: Model, using: str, raw: bool, created: bool, update_fields: Any, **kwargs: Any
) -> None:
    was_shown = vars(instance).pop(_WAS_SHOWN, False)
    if not (kind := _type_of(instance, using, raw)):
        return
    if update_fields or any(hasattr(v, "resolve_expression") for v in vars(instance).values()):
        written = _stored(instance, using)
    else:
        written = copy(instance)  # it may have changed again when another database commits
    if written is not None:
        work = partial(_carry_through, kind, written, was_shown, created)
        retiring.when_committed(using, work)


def _stored(instance: Model, using: str) -> Model | None:
    rows = db.uncached(type(instance)._base_manager.using(using))
    return None if instance.pk is None else rows.filter(pk=instance.pk).first()


def _shown_on(kind: CommentType, comment: Model) -> Model | None:
    """The object that it is about. None if there is nothing to tell anyone."""
    has_words = kind.is_shown(comment) and (kind.text(comment) or "").strip()
    return kind.resource(comment) if has_words else None


def _carry_through(kind: CommentType, comment: Model, was_shown: bool, is_new: bool) -> None:
    with sparing_the_save(comment):
        source, resource = sources.of(comment), _shown_on(kind, comment)
        if resource is None:
            if not is_new:
                revising.retract_all([source])
        elif is_new:
            _record(kind, comment, resource)
        else:
            recorded = source.activities.filter(type=TYPE)
            # Editing a comment that is older than our records makes it no news.
            if not was_shown or recorded.exists():
                with db.atomic():
                    _record(kind, comment, resource)
                    revising.remove(recorded.exclude(resource__in=snapshots.stored(resource)))


def _record(kind: CommentType, comment: Model, resource: Model) -> None:
    with languages.of_site():
        link = str(kind.link(comment) or "")
    recording.record(
        TYPE,
        resource,
        SUBJECT,
        actor=kind.author(comment),
        audience=type_for(resource.__class__).audience(resource),
        comment=kind.text(comment),
        comment_format=kind.format,
        link=link if validation.is_safe_url(link) else "",
        source=comment,
        internal=bool(kind.is_internal(comment)),
    )


def _before_delete(instance: Model, using: str, **kwargs: Any) -> None:
    if _type_of(instance, using) and (block := blocks.of_current_delete(using)):
        _going.setdefault(block, {})[sources.of(instance)] = False


def _after_delete(instance: Model, using: str, **kwargs: Any) -> None:
    """Django has announced them all by now, so the first retracts them together."""
    if not _type_of(instance, using):
        return
    block = blocks.of_current_delete(using)
    going = _going.get(block, {}) if block else {}
    if not going.setdefault(sources.of(instance), False):
        batch = [source for source, is_done in going.items() if not is_done]
        going.update(dict.fromkeys(batch, True))
        retiring.when_committed(using, partial(_retract, batch))


def _retract(batch: list[Source]) -> None:
    revising.retract_all(batch)


comments_registered.connect(_follow)
class_prepared.connect(_follow)
for _model in registry:
    _follow(_model)
