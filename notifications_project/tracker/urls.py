from django.urls import path

from notifications_project.tracker import views

urlpatterns = [
    path("", views.home, name="home"),
    path("projects/<int:pk>/", views.project, name="project"),
    path("work_packages/<int:pk>/", views.work_package, name="work_package"),
    path("invitations/<str:signed>/", views.invitation, name="invitation"),
]
