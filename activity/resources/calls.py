"""Which of Django's calls a signal comes from, which no signal says.

It is read from the stack, so nothing is patched, and a call that fails leaves nothing behind.
"""

import sys
from collections.abc import Callable, Collection, Iterator
from types import FrameType
from typing import Any, TypeVar

T = TypeVar("T")

# By qualified name. The tests of tracking fail if Django renames one.
SAVE = {"Model.save_base"}
SAVE_M2M = {"BaseModelForm._save_m2m"}
EDITS = {
    *SAVE_M2M,
    "BaseModelForm.save",
    "BaseModelFormSet.save",
    "ModelAdmin.changeform_view",
    "BaseSerializer.save",
    "ListSerializer.save",
    "Resource.import_row",
}
_MANAGER = "create_forward_many_to_many_manager.<locals>.ManyRelatedManager"
SET = {f"{_MANAGER}.set", f"{_MANAGER}.set_base"}  # the second does the work from Django 6.1
REMOVING = {f"{_MANAGER}._remove_items", f"{_MANAGER}.clear"}
DELETE = {"Collector.delete"}
_MIGRATING = {
    "Migration.apply",
    "Migration.unapply",
    "emit_pre_migrate_signal",
    "emit_post_migrate_signal",
}
_SETTING_UP = {*_MIGRATING, "DeserializedObject.save"}
_LIBRARIES = ("django.", "rest_framework.", "import_export.")


def running(names: Collection[str]) -> Iterator[FrameType]:
    """The calls of these functions that the code is in, innermost first."""
    frame: FrameType | None = sys._getframe(1)
    while frame is not None:
        is_named = frame.f_code.co_qualname in names
        if is_named and frame.f_globals.get("__name__", "").startswith(_LIBRARIES):
            yield frame
        frame = frame.f_back


def kept_with(call: FrameType, name: str, make: Callable[[], T]) -> T:
    """A value that lasts as long as the call. Its own variables are not touched."""
    kept: T = call.f_locals.setdefault(f"hal_activity.{name}", make())
    return kept


def notes_on_saves(instance: object, name: str) -> list[list[Any]]:
    """A list for each running save of this object, innermost first."""
    saves = (call for call in running(SAVE) if call.f_locals["self"] is instance)
    return [kept_with(call, name, list) for call in saves]


def is_migrating() -> bool:
    return any(running(_MIGRATING))


def is_setting_up() -> bool:
    """Whether a migration is running or a fixture is being loaded."""
    return any(running(_SETTING_UP))


def set_that_will_add(instance: object, through: type) -> FrameType | None:
    """The ``set()`` on this relation that is running, if it ends by adding members."""
    for call in running(SET):
        known = call.f_locals
        if known["self"].instance is instance and known["self"].through is through:
            return call if known.get("objs" if known.get("clear") else "new_objs") else None
    return None
