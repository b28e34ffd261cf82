"""Our URLs among the site's."""

from typing import Any

from django.conf import settings
from django.core import checks
from django.core.checks import CheckMessage
from django.urls import NoReverseMatch, reverse


@checks.register(checks.Tags.urls)
def check_urls(**kwargs: Any) -> list[CheckMessage]:
    try:
        if getattr(settings, "ROOT_URLCONF", None):
            reverse("hal_notifications:root")
    except NoReverseMatch:
        return [
            checks.Warning(
                "The notifications API and inbox have no URLs.",
                hint='Add path("", include("notifications.urls")), outside any namespace.',
                id="hal_notifications.W001",
            )
        ]
    return []
