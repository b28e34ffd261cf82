from django.urls import include, path

app_name = "hal_notifications"

urlpatterns = [
    path("", include("notifications.api.hal.urls")),
]
