"""Follows saves and deletes of the site's comments.

Handlers are connected per model: a global one would turn off the site's fast deletes.
"""

import logging
from functools import partial
from typing import Any
from weakref import WeakKeyDictionary

from django.apps import apps
from django.db.models import Model
from django.db.models.signals import class_prepared, post_delete, post_save, pre_delete, pre_save
from django.db.transaction import Atomic
from django.utils.translation import gettext_noop

from activity import db, people, validation
from activity.db import blocks
from activity.resources import retiring, snapshots, sources
from activity.resources.comment_types import (
    CommentType,
    comment_type_for,
    comments_registered,
    registry,
)
from activity.resources.sources import Source
from activity.resources.types import concrete_model, type_for
from activity.stream import catalog, recording, revising
from activity.stream.happenings import Happening
from activity.text import drafts, markup
from activity.tracking import comments_checks  # noqa: F401
from activity.validation import InvalidArgument

TYPE = "commented"
SUBJECT = gettext_noop("{actor} commented on {resource}")
_WAS_SHOWN = "_hal_comment_was_shown"  # on the instance, from pre_save to post_save

logger = logging.getLogger("activity")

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
    is_followed = not raw and apps.is_installed("activity")
    return comment_type_for(type(instance)) if is_followed else None


def _before_save(instance: Model, using: str, raw: bool, **kwargs: Any) -> None:
    """Only the row can tell a comment that is being approved from one that is older than us."""
    if kind := _type_of(instance, using, raw):
        stored = _stored(kind.model, instance, using)
        vars(instance)[_WAS_SHOWN] = stored is not None and _shown_on(kind, stored) is not None


def _after_save(
    instance: Model, using: str, raw: bool, created: bool, update_fields: Any, **kwargs: Any
) -> None:
    was_shown = vars(instance).pop(_WAS_SHOWN, False)
    if not (kind := _type_of(instance, using, raw)):
        return
    comment: Model | None = instance
    if update_fields or any(hasattr(v, "resolve_expression") for v in vars(instance).values()):
        comment = _stored(kind.model, instance, using)  # the instance is not what was written
    if comment is not None:
        retiring._when_committed(using, partial(_carry_through, kind, comment, was_shown, created))


def _stored(model: type[Model], instance: Model, using: str) -> Model | None:
    if (key := getattr(instance, model._meta.pk.attname)) is None:
        return None
    return db.uncached(model._base_manager.using(using)).filter(pk=key).first()


def _shown_on(kind: CommentType, comment: Model) -> Model | None:
    """The object that it is about. None if there is nothing to tell anyone."""
    has_words = kind.is_shown(comment) and (kind.text(comment) or "").strip()
    return kind.resource(comment) if has_words else None


def _carry_through(kind: CommentType, comment: Model, was_shown: bool, is_new: bool) -> None:
    source = sources.of(comment)
    if (resource := _shown_on(kind, comment)) is None:
        if not is_new:
            revising.retract_all([source])
        return
    try:
        with db.atomic():
            snapshots.checked_object("resource", resource)
            recorded = source.activities.filter(type=TYPE)
            if was_shown and not recorded.exists():
                return  # it is older than our records, and editing it makes it no news
            if not is_new:
                revising.remove(recorded.exclude(resource__in=snapshots.stored(resource)))
            recording.store(_happening(kind, comment, resource), may_publish=True)
    except InvalidArgument as error:
        logger.error("%s %r was not recorded: %s", comment._meta.label, comment.pk, error)


def _happening(kind: CommentType, comment: Model, resource: Model) -> Happening:
    text = validation.storable(kind.text(comment), validation.MAX_TEXT)
    typed, link = markup.checked_comment(text, kind.format), str(kind.link(comment) or "")
    if is_internal := bool(kind.is_internal(comment)):
        revising.check_internal(resource, resource)
    draft = drafts.draft(
        SUBJECT,
        message=revising.ONLY_THE_COMMENT,
        params={"comment": typed},
        actor=kind.author(comment),
        resource=resource,
        link=link if validation.is_safe_url(link) else "",
        icon=catalog.types[TYPE].icon if TYPE in catalog.types else "",
        internal=is_internal,
    )
    draft.fields["params"]["actor"] = None  # a guest shows as "Someone"
    audience = type_for(resource.__class__).audience(resource)
    readers = people.audience_of("audience()", () if audience is None else audience)
    return Happening(TYPE, draft, readers, comment=typed, source=comment)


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
        retiring._when_committed(using, partial(revising.retract_all, batch))


comments_registered.connect(_follow)
class_prepared.connect(_follow)
for _model in registry:
    _follow(_model)
