"""A site that mounts the package under a prefix, with pages of its own for the bell."""

from django.http import HttpResponse
from django.shortcuts import redirect
from django.urls import include, path

from notifications_project.urls import urlpatterns as demo

SINGLE_PAGE_APP = """<!doctype html><html lang="en"><title>App</title>
<style>
  body { letter-spacing: 9px; text-transform: uppercase; font: italic 40px serif }
  button, li, p, a, div { display: none !important }
  header { overflow: hidden; height: 50px; transform: scale(1); --hal-badge: rgb(1, 2, 3) }
</style>
<header>
  <hal-notification-bell api="/tools/api/v3" labels='{"title": "Post"}'></hal-notification-bell>
</header>
<script src="/static/hal_notifications/client.js"></script>
<script src="/static/hal_notifications/bell.js"></script>
"""

urlpatterns = [
    path("tools/", include("notifications.urls")),
    path("app/", lambda request: HttpResponse(SINGLE_PAGE_APP)),
    path("bounce/", lambda request: redirect(request.GET["to"])),
    *(entry for entry in demo if getattr(entry, "namespace", None) != "hal_notifications"),
]
