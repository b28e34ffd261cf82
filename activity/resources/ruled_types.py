"""Remembers which types have had a rule, so that their rows stay hidden if the rule is lost."""

from django.db.models import Model

from activity.models import Resource, RuledType
from activity.resources import content_types
from activity.resources.types import ResourceType, has_project, has_rule, registry


def note(content_type_id: int, *, is_borrowed: bool) -> None:
    """No unique index: two first sends must not wait for each other, and a double does no harm."""
    mark = {"content_type_id": content_type_id, "is_borrowed": is_borrowed}
    if not RuledType.objects.filter(**mark).exists():
        RuledType.objects.create(**mark)


def note_all() -> None:
    """For rules that were added after their type's rows. By name, for the reason in ``lost``."""
    for kind in filter(has_rule, registry.values()):
        meta = kind.model._meta
        rows = Resource.objects.filter(
            content_type__app_label=meta.app_label, content_type__model=meta.model_name
        )
        for pk in rows.values_list("content_type", flat=True)[:1]:
            note(pk, is_borrowed=False)


def in_force() -> tuple[list[int], list[int]]:
    """The content types that have a rule in this process, and those that can borrow one."""
    ruled = [*filter(has_rule, registry.values())]
    borrowing = [*filter(has_project, registry.values())] if ruled else []
    return _ids(ruled), _ids(borrowing)


def _ids(kinds: list[ResourceType]) -> list[int]:
    return [content_types.id_of(kind.model) for kind in kinds]


def lost() -> list[RuledType]:
    """By name, and writing nothing: a content type made before ``migrate`` would stop a rename."""
    marks = RuledType.objects.select_related("content_type").order_by("pk")
    return [mark for mark in marks if not _is_in_force(mark)]


def is_lost(model: type[Model]) -> bool:
    marks = RuledType.objects.filter(content_type=content_types.id_of(model))
    return not all(map(_is_in_force, marks.select_related("content_type")))


def _is_in_force(mark: RuledType) -> bool:
    model = mark.content_type.model_class() if mark.content_type else None
    if model is None or (kind := registry.get(model)) is None:
        return False
    can_borrow = has_project(kind) and any(map(has_rule, registry.values()))
    return has_rule(kind) or (mark.is_borrowed and can_borrow)


def label_of(mark: RuledType) -> str:
    label = ".".join(mark.content_type.natural_key()) if mark.content_type else mark.former_type
    return label.lower()
