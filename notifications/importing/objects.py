"""Finds the actors, targets and action objects that old rows name."""

from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import Model

from activity import validation
from activity.resources import appearance, content_types
from activity.text import drafts
from notifications.importing.old_table import ROLES, Row

Key = tuple[int, str]  # content type, object id


@dataclass(frozen=True, slots=True)
class Lost:
    name: str  # app.model:key
    why: str


def key_in(row: Row, role: str) -> Key | None:
    content_type, pk = row.get(f"{role}_content_type_id"), row.get(f"{role}_object_id")
    return None if content_type is None or pk is None else (content_type, str(pk))


def load(rows: Iterable[Row]) -> dict[Key, Model | Lost]:
    """One query per model."""
    wanted = defaultdict(set)
    for row in rows:
        for content_type, pk in filter(None, (key_in(row, role) for role in ROLES)):
            wanted[content_type].add(pk)
    return {
        (content_type, pk): found
        for content_type, keys in wanted.items()
        for pk, found in _of_type(content_type, keys).items()
    }


def _of_type(content_type_id: int, keys: set[str]) -> dict[str, Model | Lost]:
    content_type = content_types.with_id(content_type_id)
    label = ".".join(content_type.natural_key()) if content_type else str(content_type_id)
    model = content_type.model_class() if content_type else None
    if model is None:
        return {pk: Lost(f"{label}:{pk}", f"is of the uninstalled model {label}") for pk in keys}
    typed = {}
    for pk in keys:
        with suppress(ValidationError, ValueError):
            key = model._meta.pk.to_python(pk)
            if not isinstance(key, int) or abs(key) <= validation.MAX_ID:
                typed[pk] = key
    found = {obj.pk: obj for obj in model._base_manager.filter(pk__in=typed.values())}
    return {pk: _usable(found.get(typed.get(pk)), f"{label}:{pk}") for pk in keys}


def _usable(obj: Any, name: str) -> Model | Lost:
    if obj is None:
        return Lost(name, "no longer exists")
    try:
        project = drafts.draft("-", resource=obj).project
        for described in filter(None, (obj, project)):
            appearance.of(described)
    except Exception as error:  # The site's own __str__, URL or project; one must not stop all.
        return Lost(name, f"cannot be described ({type(error).__name__})")
    return obj  # type: ignore[no-any-return]
