"""Who an object is assigned to, when its type tracks that and does not say so itself."""

from collections.abc import Sequence
from typing import Any

from django.contrib.auth import get_user_model
from django.db.models import Model


def holds_users(field: Any) -> bool:
    related = field.related_model
    return isinstance(related, type) and issubclass(related, get_user_model())


def of(obj: Model, track: Sequence[str]) -> dict[str, Any]:
    """The users in tracked fields whose names start with "assign"."""
    if not track:
        return {}
    found = [
        getattr(obj, field.name).all() if field.many_to_many else related(obj, field)
        for field in (*obj._meta.fields, *obj._meta.many_to_many)
        if field.name.startswith("assign")
        and (field.name in track or field.attname in track)
        and holds_users(field)
    ]
    found = [who for who in found if who is not None]
    return {"assigned": found[0] if len(found) == 1 else found} if found else {}


def related(obj: Model, field: Any) -> Model | None:
    """What a foreign key leads to, if anything."""
    try:
        return getattr(obj, field.name)  # type: ignore[no-any-return]
    except field.related_model.DoesNotExist:
        return None
