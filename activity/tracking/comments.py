"""Follows saves and deletes of the site's comments.

Handlers are connected per model: a global one would turn off the site's fast deletes.
"""

from copy import copy
from functools import partial
from typing import Any
from weakref import WeakKeyDictionary

from django.apps import apps
from django.db import DatabaseError
from django.db.models import Model
from django.db.models.signals import class_prepared, post_delete, post_save, pre_delete, pre_save
from django.db.transaction import Atomic
from django.utils.translation import pgettext_lazy

from activity import acting, db, languages, validation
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
from activity.text import markup
from activity.tracking import comments_checks, saves  # noqa: F401

TYPE = "commented"
SUBJECT = pgettext_lazy("activity", "{actor} commented on {resource}")
_LONGEST_BLANK = 2_000  # such as an editor's "<p><br></p>". Longer text is not parsed to find out.
_SAYING = (
    *("comment", "comment_format", "is_internal", "link"),
    *("resource__content_type", "resource__key_hash"),
)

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
    if raw or not using or not apps.is_installed("activity") or calls.is_setting_up():
        return None
    kind = comment_type_for(type(instance))
    return kind if kind and not retiring.is_a_copy(instance, using) else None


def _before_save(instance: Model, using: str = "", raw: bool = False, **kwargs: Any) -> None:
    """Only the row can tell a comment that is being approved from one that is older than us."""
    notes, kind = _note_on_save(instance), _type_of(instance, using, raw)
    if notes is not None and kind and (stored := _stored(instance, using)):
        with sparing_the_save(instance):
            notes.append(_shown_on(kind, stored) is not None)


def _after_save(instance: Model, using: str = "", raw: bool = False, **details: Any) -> None:
    notes, kind = _note_on_save(instance), _type_of(instance, using, raw)
    if notes is not None and kind:
        was_shown, is_new = any(notes), bool(details.get("created"))
        work = partial(_carry_through, kind, copy(instance), using, was_shown, is_new)
        retiring.when_committed(using, work if using == db.primary() else acting.as_now(work))


def _note_on_save(instance: Model) -> list[bool] | None:
    """None if the signal was sent by hand."""
    return next(iter(calls.notes_on_saves(instance, "was shown")), None)


def _stored(instance: Model, using: str) -> Model | None:
    if instance.pk is None:
        return None
    saves.queue_before_reading(using)
    return db.uncached(type(instance)._base_manager.using(using)).filter(pk=instance.pk).first()


def _shown_on(kind: CommentType, comment: Model) -> Model | None:
    """The object that it is about. None if there is nothing to tell anyone."""
    if not kind.is_shown(comment):
        return None
    text = (kind.text(comment) or "").strip()
    has_words = len(text) > _LONGEST_BLANK or markup.checked_comment(text, kind.format)
    return kind.resource(comment) if has_words else None


def _carry_through(
    kind: CommentType, instance: Model, using: str, was_shown: bool, is_new: bool
) -> None:
    """By its row, which another receiver may have changed or deleted since the save."""
    with sparing_the_save(instance):
        source, comment = sources.of(instance), _stored(instance, using)
        if comment is None or (resource := _shown_on(kind, comment)) is None:
            if not is_new:
                revising.retract_all([source])
        elif is_new:
            _record(kind, comment, resource)
        elif recorded := [*source.activities.filter(type=TYPE).values_list(*_SAYING)]:
            _revise(kind, comment, resource, recorded)
        elif not was_shown:  # editing a comment that is older than our records makes it no news
            _record(kind, comment, resource)


def _revise(kind: CommentType, comment: Model, resource: Model, recorded: list[Any]) -> None:
    text, is_internal = kind.text(comment), bool(kind.is_internal(comment))
    try:
        said = (text, kind.format, is_internal, _link(kind, comment), *snapshots.identity(resource))
        if recorded != [said]:
            with db.atomic():
                _record(kind, comment, resource)
                copies = sources.of(comment).activities.filter(type=TYPE)
                revising.remove(copies.exclude(resource__in=snapshots.stored(resource)))
    except DatabaseError:
        raise
    except Exception:  # whatever else is broken, what was taken back must not stay readable
        revising.revise(comment, comment=text, comment_format=kind.format, internal=is_internal)
        raise


def _link(kind: CommentType, comment: Model) -> str:
    with languages.of_site():
        link = str(kind.link(comment) or "")
    return link if validation.is_safe_url(link) else ""


def _record(kind: CommentType, comment: Model, resource: Model) -> None:
    recording.record(
        TYPE,
        resource,
        SUBJECT,
        actor=kind.author(comment),
        audience=type_for(resource.__class__).audience(resource),
        comment=kind.text(comment),
        comment_format=kind.format,
        link=_link(kind, comment),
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
        retiring.when_committed(using, partial(revising.retract_all, batch))


comments_registered.connect(_follow)
class_prepared.connect(_follow)
for _model in registry:
    _follow(_model)
