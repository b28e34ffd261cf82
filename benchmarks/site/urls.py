from typing import Any

from django.conf import settings
from django.contrib import admin
from django.urls import include, path

urlpatterns: list[Any] = []

if settings.PACKAGE == "ours":
    from rest_framework.decorators import api_view
    from rest_framework.response import Response

    urlpatterns = [
        path("empty/", api_view(["GET"])(lambda request: Response({}))),
        path("", include("notifications.urls")),
        path("admin/", admin.site.urls),
    ]
elif settings.PACKAGE == "community":
    urlpatterns = [
        path("peer/", include("notifications.urls")),
        path("rest/", include("notifications_rest.urls")),
    ]
