from django.conf.urls.i18n import i18n_patterns
from django.http import HttpResponse
from django.urls import include, path

urlpatterns = [
    path("old/", HttpResponse, name="twice"),
    path("new/", HttpResponse, name="twice"),
    *i18n_patterns(path("", include("notifications_project.urls"))),
]
