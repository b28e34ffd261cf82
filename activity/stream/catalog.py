"""Activity types and stream filters that a site declares."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from django.utils.translation import gettext_lazy as _

from activity import validation


@dataclass(frozen=True, slots=True)
class ActivityType:
    name: str
    label: Any
    icon: str = ""


@dataclass(frozen=True, slots=True)
class StreamFilter:
    name: str
    label: Any
    icon: str = ""
    priority: int = 50
    types: tuple[str, ...] = ()
    apps: tuple[str, ...] = ()


types: dict[str, ActivityType] = {}
filters: dict[str, StreamFilter] = {
    "all": StreamFilter("all", _("All activities"), priority=0),
    "self": StreamFilter("self", _("By you"), priority=1),
    "by": StreamFilter("by", _("By others"), priority=2),
}
_RESERVED = {*filters, "filter", "filters"}


def register_type(name: str, label: Any, *, icon: str = "") -> None:
    """Name a type of activity, so that users can switch it off in their stream."""
    types[name] = ActivityType(validation.name("name", name), label, validation.url("icon", icon))


def register_filter(
    name: str,
    label: Any,
    *,
    types: Iterable[str] = (),
    apps: Iterable[str] = (),
    icon: str = "",
    priority: int = 50,
) -> None:
    """Offer a view of the stream that holds only these types, from only these apps."""
    if validation.name("name", name) in _RESERVED:
        raise validation.InvalidArgument("name", f"{name!r} is a built-in filter")
    for argument, names in {"types": types, "apps": apps}.items():
        if isinstance(names, str):
            raise validation.InvalidArgument(argument, "expected a list of names, got one string")
    icon = validation.url("icon", icon)
    filters[name] = StreamFilter(name, label, icon, priority, tuple(types), tuple(apps))


def listed_filters() -> list[StreamFilter]:
    return sorted(filters.values(), key=lambda entry: (entry.priority, entry.name))
