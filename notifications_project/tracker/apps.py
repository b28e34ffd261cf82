from django.apps import AppConfig


class TrackerConfig(AppConfig):
    name = "notifications_project.tracker"

    def ready(self) -> None:
        from notifications_project.tracker import resources  # noqa: F401
