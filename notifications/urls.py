from django.urls import include, path

app_name = "hal_notifications"

urlpatterns = [
    path("", include("notifications.web.urls")),  # first: "events" is no notification's id
    path("", include("notifications.api.hal.urls")),
]
