from collections.abc import Iterator
from difflib import get_close_matches
from typing import Any

from django.core.checks import CheckMessage, Error, Warning

from activity.resources.types import ResourceType, registry
from activity.tracking import fields

_WATCHERS = ("author", "commenter")


def check_tracking(**kwargs: Any) -> list[CheckMessage]:
    return [found for kind in registry.values() for found in (*_track(kind), *_auto_watch(kind))]


def _track(kind: ResourceType) -> Iterator[CheckMessage]:
    member, label = f"{type(kind).__name__}.track", kind.model._meta.label
    if not fields.is_list_of_names(kind.track):
        hint = 'Write it as `track = ["status"]`.'
        yield Error(f"{member} is not a list of field names.", hint, id="hal_activity.E010")
        return
    known = fields.by_name(kind.model)
    others = {field.name for field in kind.model._meta.get_fields()}
    others |= {str(each.get_accessor_name()) for each in kind.model._meta.related_objects}
    for name in kind.track:
        named = f"{member} names {name!r}, which"
        if name not in known and name in others:
            yield Error(
                f"{named} is neither a column nor a ManyToManyField of {label}.",
                hint="Track a reverse relation on the model that declares it. For a generic one, "
                "such as django-taggit's, call record() with `changes`.",
                id="hal_activity.E012",
            )
        elif name not in known:
            meant = get_close_matches(name, known, 1)
            yield Error(
                f"{named} is not a field of {label}.",
                hint=f"Did you mean {meant[0]!r}?" if meant else None,
                id="hal_activity.E011",
            )
        elif fields.is_password(known[name]):
            yield Error(
                f"{named} looks like a password.",
                hint="Its values would be shown and mailed. Call record() when it changes.",
                id="hal_activity.E013",
            )
        elif getattr(known[name], "auto_now", False):
            yield Warning(
                f"{named} has auto_now, so every save is recorded.",
                hint="Leave it out: each activity has its own time.",
                id="hal_activity.W010",
            )


def _auto_watch(kind: ResourceType) -> Iterator[CheckMessage]:
    if not fields.is_list_of_names(kind.auto_watch) or not {*kind.auto_watch} <= {*_WATCHERS}:
        yield Error(
            f"{type(kind).__name__}.auto_watch is {kind.auto_watch!r}.",
            hint='It must be a list of "author", "commenter" or both.',
            id="hal_activity.E014",
        )
