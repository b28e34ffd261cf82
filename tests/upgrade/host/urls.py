from django.contrib import admin
from django.urls import include, path

urlpatterns = [
    path("", include("notifications.urls")),
    path("", include("notifications.api.nextcloud.urls")),
    path("", include("notifications.api.sharebase.urls")),
    path("", include("notifications.api.twocloud.urls")),
    path("admin/", admin.site.urls),
]
