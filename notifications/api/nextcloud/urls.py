from typing import Any

from django.urls import path, re_path

from notifications.api.common.routing import LastResort
from notifications.api.nextcloud import activities, admin_notifications, base, cloud, notifications

app_name = "hal_notifications_nextcloud"

_ENTRY = r"ocs/v(?P<entry>[12])\.php"
_APP = "apps/notifications/api/v(?P<api>[12])"
_ACTIVITY = "apps/activity/api/v2/activity"
_USERNAME = "(?P<username>[^/]+)"
_CAPABILITIES = "ocs/v2.php/cloud/capabilities"
_LANDMARK = (f"{app_name}:capabilities", _CAPABILITIES)

_ROUTES: list[tuple[str, str | None, Any]] = [
    (f"{_APP}/notifications", "notifications", notifications.NotificationsView),
    (f"{_APP}/notifications/exists", "exists", notifications.ExistsView),
    (f"{_APP}/notifications/(?P<id>[0-9]+)", "notification", notifications.NotificationView),
    (f"{_APP}/admin_notifications/{_USERNAME}", "send", admin_notifications.PlainSendView),
    (
        f"apps/notifications/api/v3/admin_notifications/{_USERNAME}",
        "send_rich",
        admin_notifications.RichSendView,
    ),
    (  # where Nextcloud 20 and earlier had it
        f"apps/admin_notifications/api/v1/notifications/{_USERNAME}",
        None,
        admin_notifications.PlainSendView,
    ),
    (_ACTIVITY, "activities", activities.ActivitiesView),
    (f"{_ACTIVITY}/filters", "filters", activities.FiltersView),
    (f"{_ACTIVITY}/(?P<filter>[^/]+)", "activities", activities.ActivitiesView),
    ("cloud/capabilities", None, cloud.CapabilitiesView),
    ("cloud/user", "user", cloud.CurrentUserView),
    ("cloud/users", "users", cloud.UsersView),
    ("cloud/groups/(?P<group>[^/]+)", "group", cloud.UsersView),
]

urlpatterns = [
    path(_CAPABILITIES, cloud.CapabilitiesView.as_view(), {"entry": "2"}, name="capabilities"),
    *(re_path(f"^{_ENTRY}/{route}/?$", view.as_view(), name=name) for route, name, view in _ROUTES),
    LastResort(f"^{_ENTRY}/", base.UnknownRouteView.as_view(), _LANDMARK),
]
