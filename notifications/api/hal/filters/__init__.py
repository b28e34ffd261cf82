"""The filters of the HAL collections. A site subclasses either FilterSet to add its own."""

from notifications.api.hal.filters.sets import ActivityFilterSet, NotificationFilterSet

__all__ = ["ActivityFilterSet", "NotificationFilterSet"]
