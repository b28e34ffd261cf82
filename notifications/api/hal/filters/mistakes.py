"""What is wrong with a site's FilterSet, for the system check."""

from collections.abc import Iterator

from django_filters import OrderingFilter

from notifications.api.hal import parameters
from notifications.api.hal.filters import names, sets


def mistakes_in(collection: str) -> Iterator[tuple[str, str]]:
    """Each with its cure."""
    ours = sets.BY_COLLECTION[collection]
    subclass = f"Name a subclass of notifications.api.hal.filters.{ours.__name__}."
    try:
        theirs = sets.in_use(ours)
    except ImportError as error:
        yield f"cannot be imported: {error}", subclass
        return
    if not (isinstance(theirs, type) and issubclass(theirs, ours)):
        yield f"is no {ours.__name__}", subclass
        return
    for name, filter in ours.base_filters.items():
        if name != "search" and theirs.base_filters.get(name) is not filter:
            yield f"replaces the filter {name!r}, which clients rely on", "Choose another name."
    for name in names.filters_by_parameter(theirs):
        if name in parameters.OF_EVERY_COLLECTION or name.lower().startswith("filter"):
            yield f"takes the parameter {name!r}, which the API needs", "Choose another name."
    for name, filter in theirs.base_filters.items():
        if isinstance(filter, OrderingFilter):
            yield f"orders by {name!r}, which has no effect", "Remove it: sortBy gives the order."
