from typing import Any

from django.urls import path, re_path

from notifications.api.common.routing import LastResort
from notifications.api.twocloud import devices, notifications

app_name = "hal_notifications_twocloud"

_LANDMARK = (f"{app_name}:broadcast", "notifications")
_broadcast = notifications.BroadcastView.as_view()

# Below /users/{username}/: the route, with {} for the pattern of an id; the name; the view.
_ROUTES: list[tuple[str, str, Any]] = [
    ("notifications/(?P<id>{})", "notification", notifications.NotificationView),
    ("notifications", "notifications", notifications.UserNotificationsView),
    (
        "devices/(?P<device>{})/notifications",
        "device_notifications",
        notifications.DeviceNotificationsView,
    ),
    ("devices", "devices", devices.DevicesView),
    ("devices/(?P<device>{})", "device", devices.DeviceView),
]

urlpatterns = [
    path("notifications", _broadcast, name="broadcast"),
    *(
        re_path(f"^users/(?P<username>[^/]+)/{route.format('[0-9]+')}$", view.as_view(), name=name)
        for route, name, view in _ROUTES
    ),
    # The error tables have rows for a missing username, and for a missing or malformed id.
    *(
        LastResort(f"^users/{username}{route.format('[^/]*')}/?$", view.as_view(), _LANDMARK)
        for username in ("(?P<username>[^/]*)/", "")
        for route, _, view in _ROUTES
    ),
    LastResort("^notifications/$", _broadcast, _LANDMARK),
]
