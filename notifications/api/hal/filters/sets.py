"""The FilterSet of each collection, and the site's own in its place."""

from datetime import date, time, timedelta
from decimal import Decimal
from typing import Any
from uuid import UUID

from django.core.serializers.json import DjangoJSONEncoder
from django.db.models import Q, QuerySet
from django.utils.module_loading import import_string
from django_filters import FilterSet

from activity.models import StreamEntry
from activity.resources import snapshots
from activity.stream import events
from notifications.api.hal.filters.built_in import (
    BuiltInFilter,
    FlagFilter,
    FolderFilter,
    IdFilter,
    KeyFilter,
    PeriodFilter,
    ProjectFilter,
    ReasonFilter,
    ResourceTypeFilter,
    SearchFilter,
)
from notifications.conf import setting
from notifications.inbox import items
from notifications.inbox.selection import UNREAD, UNSEEN
from notifications.models import Folder, Notification


class ApiFilterSet(FilterSet):
    """By itself, that of a collection with no filters."""

    _resource_column: str

    def about(self, queryset: QuerySet[Any], objects: QuerySet[Any]) -> QuerySet[Any]:
        """For a site's filter method: the rows whose resource is one of these objects."""
        return queryset.filter(Q((f"{self._resource_column}__in", snapshots.stored_among(objects))))


class NotificationFilterSet(ApiFilterSet):
    _resource_column = "resource"

    id = IdFilter("pk")
    readIAN = FlagFilter(false_if=UNREAD)
    reason = ReasonFilter("reason")
    project = ProjectFilter("project")
    resourceId = KeyFilter("resource")
    resourceType = ResourceTypeFilter("resource")
    seen = FlagFilter(false_if=UNSEEN)
    archived = FolderFilter(Folder.ARCHIVED)
    snoozed = FolderFilter(Folder.SNOOZED)
    createdAt = PeriodFilter("created_at")
    search = SearchFilter("pk", items.searchable_texts)

    class Meta:
        model = Notification
        fields = ()

    def filter_queryset(self, queryset: QuerySet[Any]) -> QuerySet[Any]:
        values = self.form.cleaned_data
        for name, value in values.items():
            if str(self.filters[name].field_name).startswith("message__data__"):
                values[name] = _as_json(value)
        return super().filter_queryset(queryset)


def _as_json(value: Any) -> Any:
    """As ``notify(data=...)`` stores it. Django cannot compare a Decimal or a date with JSON."""
    if isinstance(value, date | time | timedelta | UUID):
        return DjangoJSONEncoder().default(value)
    if isinstance(value, Decimal):
        return int(value) if value == int(value) else float(value)
    if isinstance(value, slice):
        return slice(_as_json(value.start), _as_json(value.stop))
    return [*map(_as_json, value)] if isinstance(value, list) else value


class ActivityFilterSet(ApiFilterSet):
    _resource_column = "activity__resource"

    id = IdFilter("activity")
    type = BuiltInFilter("activity__type")
    project = ProjectFilter("activity__project")
    resourceId = KeyFilter("activity__resource")
    resourceType = ResourceTypeFilter("activity__resource")
    createdAt = PeriodFilter("activity__created_at")
    search = SearchFilter("activity", events.searchable_texts)

    class Meta:
        model = StreamEntry
        fields = ()


BY_COLLECTION: dict[str, type[ApiFilterSet]] = {
    "notifications": NotificationFilterSet,
    "activities": ActivityFilterSet,
}


def in_use(ours: type[ApiFilterSet]) -> type[ApiFilterSet]:
    """The site's subclass, if FILTERSETS names one."""
    for collection, path in setting("FILTERSETS").items():
        if BY_COLLECTION[collection] is ours:
            return import_string(path)  # type: ignore[no-any-return]
    return ours
