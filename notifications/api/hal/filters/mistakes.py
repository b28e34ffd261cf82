"""What is wrong with a site's FilterSet, for the system check."""

from collections.abc import Iterator

from django.core.exceptions import FieldError
from django.db.models import Q
from django_filters import Filter, OrderingFilter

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
    meta, model = theirs.Meta, ours.Meta.model  # type: ignore[attr-defined]
    if getattr(meta, "fields", None) and getattr(meta, "model", None) is not model:
        yield "has Meta.fields for no model or another", f"Write class Meta({ours.__name__}.Meta)."
    for name, filter in ours.base_filters.items():
        if name != "search" and theirs.base_filters.get(name) is not filter:
            yield f"replaces the filter {name!r}, which clients rely on", "Choose another name."
    for name in names.filters_by_parameter(theirs):
        if name in parameters.OF_EVERY_COLLECTION or name.lower().startswith("filter"):
            yield f"takes the parameter {name!r}, which the API needs", "Choose another name."
    for name, filter in theirs.base_filters.items():
        if isinstance(filter, OrderingFilter):
            yield f"orders by {name!r}, which has no effect", "Remove it: sortBy gives the order."
        elif _reads_its_field(filter, theirs, ours):
            try:
                model.objects.filter(Q((f"{filter.field_name}__isnull", True)))
            except FieldError:
                problem = f"filters {name!r} by the unknown field {filter.field_name!r}"
                yield problem, "Start from message__ or activity__, as in message__data__level."


def _reads_its_field(filter: Filter, theirs: type, ours: type) -> bool:
    """False where the site's own code may give the name a meaning, as an annotation does."""
    is_stock = not filter.method and type(filter).filter.__module__.startswith("django_filters.")
    hooks = ("__init__", "qs", "filter_queryset")
    return is_stock and all(getattr(theirs, hook) is getattr(ours, hook) for hook in hooks)
