"""Resource types, and the Tasks engine."""

from importlib import import_module
from typing import Any

from django.core import checks
from django.core.checks import CheckMessage, Error

from activity.resources.types import registry
from notifications.delivery import engine
from notifications.schedule import date_alerts

# Paths under /api/v3/ that the API itself answers.
RESERVED_COLLECTIONS = {"activities", "notifications", "resources", "users", "values"}


@checks.register()
def check_date_alerts(**kwargs: Any) -> list[CheckMessage]:
    hint = "Correct its start_field, due_field or alert_days."
    return [
        Error(f"{type(kind).__name__}: {mistake}.", hint, id="hal_notifications.E023")
        for kind in registry.values()
        for mistake in date_alerts.mistakes(kind)
    ]


@checks.register()
def check_wiring(**kwargs: Any) -> list[CheckMessage]:
    return [
        Error(
            f"{type(kind).__name__} uses the collection {kind.collection!r}, which the API needs.",
            hint="Set another `collection` on the ResourceType.",
            id="hal_notifications.E007",
        )
        for kind in registry.values()
        if kind.collection in RESERVED_COLLECTIONS
    ]


@checks.register()
def check_tasks(**kwargs: Any) -> list[CheckMessage]:
    if not engine.backend_path():
        return []
    try:
        engine.tasks_api()
        if engine.backend() is not None:
            import_module("notifications.delivery.tasks")
    except Exception as error:  # each backend has errors of its own
        return [
            checks.Warning(
                f"No delivery job can be queued on {engine.backend_path()}: {error}",
                hint="Correct TASKS. Django 5.2 also needs django-tasks 0.7 or later, which the "
                'extra "tasks" installs. Until then, only notifications_tick delivers.',
                id="hal_notifications.W004",
            )
        ]
    return []
