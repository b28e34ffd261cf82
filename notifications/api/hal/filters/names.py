"""The plain parameters that a FilterSet takes, and the names that could be slips for them."""

import re
from collections.abc import Collection
from difflib import get_close_matches
from functools import cache
from typing import Any

from django_filters import Filter, FilterSet, LookupChoiceFilter
from django_filters.widgets import LookupChoiceWidget

_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])")
_PREFIX = re.compile(r"^(is|un)(?=.)")


def widget_of(filter: Filter) -> Any:
    """A class or an instance. Building the field would run the site's callables with no request."""
    if isinstance(filter, LookupChoiceFilter):
        return LookupChoiceWidget
    return filter.extra.get("widget") or filter.field_class.widget


def parameters_of(name: str, filter: Filter) -> list[str]:
    """A range has one for each end, such as createdAt_after and createdAt_before."""
    suffixes = getattr(widget_of(filter), "suffixes", [None])
    return [f"{name}_{suffix}" if suffix else name for suffix in suffixes]


@cache
def filters_by_parameter(filterset: type[FilterSet]) -> dict[str, str]:
    filters = filterset.base_filters.items()
    return {parameter: name for name, one in filters for parameter in parameters_of(name, one)}


def likely_meant(given: str, known: Collection[str]) -> str | None:
    """The name that this differs from by a slip, or that starts with the same word."""
    words = _words(given[:100])
    stem = _PREFIX.sub("", next((word for word in words if word not in {"is", "not"}), ""))
    # One letter is much of a short name: uid is no slip for id, nor lang for flag.
    alike = (name for name in known if len(name) > 4 or name[0].lower() == given[:1].lower())
    spellings = {"".join(_words(name)): name for name in alike}
    for close in get_close_matches("".join(words), spellings, 1, cutoff=0.75):
        return spellings[close]
    return next((name for name in known if stem in _words(name)[:1]), None)


def _words(name: str) -> list[str]:
    return [word.lower() for word in _WORD.findall(name)]
