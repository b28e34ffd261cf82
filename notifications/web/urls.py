from django.urls import path

from notifications.web.events import events

urlpatterns = [
    path("api/v3/notifications/events", events, name="events"),
    path("api/v3/notifications/events/", events),
]
