"""The mistakes in a CommentType that ``manage.py check`` reports."""

from collections.abc import Iterator
from typing import Any

from django.contrib.auth import get_user_model
from django.core.checks import CheckMessage, Error, Warning, register
from django.core.exceptions import FieldDoesNotExist
from django.db import models
from django.utils.functional import cached_property

from activity.resources import declarations
from activity.resources.comment_types import CommentType, registry, steps_of
from activity.resources.types import has_internal_rule, type_for
from activity.text import markup
from activity.text.markup.checks import format_problems


@register()
def check_comment_types(**kwargs: Any) -> list[CheckMessage]:
    checks = (_fields, _format, _members, _insiders, _database_cascades)
    return [message for kind in registry.values() for check in checks for message in check(kind)]


def _overrides(kind: CommentType, method: str) -> bool:
    return getattr(type(kind), method) is not getattr(CommentType, method)


def _fields(kind: CommentType) -> Iterator[CheckMessage]:
    for role in ("resource", "text", "author"):
        path = getattr(kind, f"{role}_field")
        if _overrides(kind, role) or (role == "author" and not path):
            continue
        try:
            problem = _unfit(role, _field_at(kind.model, path))
        except FieldDoesNotExist as error:
            problem = str(error)
        if problem:
            yield Error(
                f"{type(kind).__name__}.{role}_field is {path!r}, but {problem}.",
                hint=f"Name a field of {kind.model._meta.label}, or write `{role}(self, comment)`.",
                id="hal_activity.E020",
            )


def _field_at(model: Any, path: object) -> Any:
    """None where only an instance can tell: past a property or a generic key."""
    if not (isinstance(path, str) and path):
        raise FieldDoesNotExist("it must name a field")
    field = None
    for name in steps_of(path):
        if field is not None:
            if not (field.many_to_one or field.one_to_one):
                raise FieldDoesNotExist(f"{field.name} does not lead to one object")
            if (model := field.related_model) is None or isinstance(model, str):
                return None
        field = next((each for each in model._meta.get_fields() if each.name == name), None)
        if field is None:
            if isinstance(getattr(model, name, None), property | cached_property):
                return None
            raise FieldDoesNotExist(f"{model.__name__} has no field {name!r}")
    return field


def _unfit(role: str, field: Any) -> str:
    if field is None:
        return ""
    if role == "text":
        return "that is a relation" if field.is_relation else ""
    if not (field.many_to_one or field.one_to_one):
        return "that does not lead to one object"
    target = field.related_model
    is_a_user = not isinstance(target, type) or issubclass(target, get_user_model())
    return "that does not lead to a user" if role == "author" and not is_a_user else ""


def _format(kind: CommentType) -> Iterator[CheckMessage]:
    if kind.format not in markup.FORMATS:
        problem = f"{type(kind).__name__}.format is {kind.format!r}."
        yield Error(problem, f"Use one of {', '.join(markup.FORMATS)}.", id="hal_activity.E021")
    yield from format_problems(kind.format, kind)


def _members(kind: CommentType) -> Iterator[CheckMessage]:
    return declarations.problems(
        kind, CommentType, no_method="hal_activity.E022", misspelt="hal_activity.W021"
    )


def _insiders(kind: CommentType) -> Iterator[CheckMessage]:
    if not _overrides(kind, "is_internal") or _overrides(kind, "resource"):
        return
    try:
        target = getattr(_field_at(kind.model, kind.resource_field), "related_model", None)
    except FieldDoesNotExist:
        return
    if isinstance(target, type) and not has_internal_rule(type_for(target)):
        yield Warning(
            f"{type(kind).__name__} has internal comments, but nobody may see them.",
            hint=f"Give the ResourceType of {target.__name__} an `internal_visible_to(user)`.",
            id="hal_activity.W022",
        )


def _database_cascades(kind: CommentType) -> Iterator[CheckMessage]:
    cascade = getattr(models, "DB_CASCADE", object())  # Django 6.1
    for field in kind.model._meta.concrete_fields:
        if getattr(field.remote_field, "on_delete", None) is cascade:
            yield Warning(
                f"{field} has DB_CASCADE, which deletes without signals, so the text of those "
                "comments stays in streams and inboxes.",
                hint="Use CASCADE. Or run `manage.py activity_objects sweep` regularly, "
                "and silence this.",
                id="hal_activity.W023",
            )
