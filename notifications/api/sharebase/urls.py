from django.urls import path, re_path

from notifications.api.common.routing import LastResort
from notifications.api.sharebase import views

app_name = "hal_notifications_sharebase"

_ROOT = "api/notifications"
_LANDMARK = (f"{app_name}:notifications", _ROOT)
_all = views.NotificationsView.as_view()
_unread = views.UnreadView.as_view()
_one = views.NotificationView.as_view()

urlpatterns = [
    path(_ROOT, _all, name="notifications"),
    path(f"{_ROOT}/unread", _unread, name="unread"),
    re_path(rf"^{_ROOT}/(?P<id>[0-9]+)$", _one, name="notification"),
    LastResort(rf"^{_ROOT}/$", _all, _LANDMARK),
    LastResort(rf"^{_ROOT}/unread/$", _unread, _LANDMARK),
    LastResort(rf"^{_ROOT}/(?P<id>[^/]+)/?$", _one, _LANDMARK),
]
