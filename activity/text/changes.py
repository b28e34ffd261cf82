"""What an activity changed: how that is stored, and how a reader gets it."""

from collections.abc import Iterable
from typing import Any

from django.db.models import Model
from django.utils.translation import gettext

from activity import validation
from activity.resources import snapshots
from activity.text import values

Change = tuple[Any, Any, Any]  # a label, the old value and the new one


def checked_changes(changes: object) -> list[Change]:
    """From a caller's ``{label: (old, new)}``."""
    checked = []
    for label, pair in validation.mapping("changes", changes).items():
        if not isinstance(pair, tuple | list) or len(pair) != 2:
            problem = "expected a pair: (old, new)"
            raise validation.InvalidArgument(f"changes[{str(label)!r}]", problem)
        checked.append((label, pair[0], pair[1]))
    return checked


def stored_changes(changes: Iterable[Change]) -> list[list[Any]]:
    stored = []
    for name, *pair in changes:
        label = validation.text("changes", name, validation.MAX_TITLE, required=True)
        stored.append([label, *(_stored(f"changes[{label!r}]", value) for value in pair)])
    return stored


def _stored(argument: str, value: object) -> Any:
    if isinstance(value, list | tuple):
        return ", ".join(_stored(argument, member) for member in value)
    if isinstance(value, values.Local):
        return str(value.value)
    if isinstance(value, Model):
        return snapshots.appearance(value)["title"]
    return "" if value is None else values.scalar(argument, value)


def shown_changes(stored: Iterable[list[Any]]) -> list[list[str]]:
    """Each as [label, old, new], in the active language and time zone."""
    return [[*change] for change in stored]


def describe_change(name: str, old: str, new: str) -> str:
    """One of an activity's changes, as a sentence."""
    if old and new:
        sentence = gettext("%(name)s changed from %(old)s to %(new)s")
    else:
        sentence = gettext("%(name)s set to %(new)s") if new else gettext("%(name)s removed")
    return sentence % {"name": name, "old": old, "new": new}
