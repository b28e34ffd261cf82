from django.urls import include
from django.views.generic import TemplateView
from rest_framework_simplejwt.views import TokenObtainPairView

urlpatterns += [
    path("", TemplateView.as_view(template_name="home.html")),
    path("accounts/", include("allauth.urls")),
    path("api/token/", TokenObtainPairView.as_view()),
]
