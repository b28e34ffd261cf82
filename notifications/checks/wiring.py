"""Resource types."""

from typing import Any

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
    return [
        Error(
            f"{type(kind).__name__} uses the collection {kind.collection!r}, which the API needs.",
            hint="Set another `collection` on the ResourceType.",
            id="hal_notifications.E007",
        )
        for kind in registry.values()
        if kind.collection in RESERVED_COLLECTIONS
    ]
