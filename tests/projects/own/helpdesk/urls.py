from django.urls import include

urlpatterns += [path("", include("helpdesk.urls"))]
