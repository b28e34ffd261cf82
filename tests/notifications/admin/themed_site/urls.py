from django.conf import settings
from django.contrib import admin
from django.contrib.auth.models import User
from django.urls import include, path

import activity.admin
import notifications.admin
from notifications_project.urls import static_file

site = admin.site
urlpatterns = [
    path("", include("notifications.urls")),
    path("", include("notifications_project.tracker.urls")),
    path("static/<path:path>", static_file),
]

if settings.THEME == "own_site":
    site = admin.AdminSite(name="office")
    activity.admin.register(site)
    notifications.admin.register(site)
    urlpatterns.append(path("default/", admin.site.urls))
elif settings.THEME == "grappelli":
    urlpatterns.append(path("grappelli/", include("grappelli.urls")))
elif settings.THEME == "unfold":
    from unfold.admin import ModelAdmin

    site.unregister(User)
    site.register(User, ModelAdmin)

urlpatterns.append(path("admin/", site.urls))
