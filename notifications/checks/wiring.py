"""Installed apps and resource types."""

from typing import Any

from django.apps import apps
from django.core import checks
from django.core.checks import CheckMessage, Error

from activity.resources.types import registry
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
    found: list[CheckMessage] = [
        Error(
            f"{type(kind).__name__} uses the collection {kind.collection!r}, which the API needs.",
            hint="Set another `collection` on the ResourceType.",
            id="hal_notifications.E007",
        )
        for kind in registry.values()
        if kind.collection in RESERVED_COLLECTIONS
    ]
    if not apps.is_installed("rest_framework"):
        hint = 'Add "rest_framework" to INSTALLED_APPS.'
        found.append(Error("DRF is not installed as an app.", hint, id="hal_notifications.E008"))
    return found
