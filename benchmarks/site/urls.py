from typing import Any

from django.contrib import admin
from django.http import HttpResponse
from django.urls import include, path

from benchmarks.site.models import Project
from benchmarks.site.settings import PACKAGE

urlpatterns: list[Any] = []

if PACKAGE == "ours":
    from rest_framework.decorators import api_view
    from rest_framework.response import Response

    @api_view(["GET"])
    def empty(request: Any) -> Response:
        return Response({})

    def page(request: Any) -> HttpResponse:
        return HttpResponse(f"{request.user} sees {Project._default_manager.count()} projects")

    urlpatterns = [
        path("empty/", empty),
        path("page/", page),
        path("", include("notifications.urls")),
        path("admin/", admin.site.urls),
    ]
elif PACKAGE == "community":
    urlpatterns = [
        path("peer/", include("notifications.urls")),
        path("rest/", include("notifications_rest.urls")),
    ]
