"""Spots other packages named ``notifications``. It lives here because they replace that app."""

from importlib import metadata
from pathlib import Path
from typing import Any

from django.apps import apps
from django.core import checks
from django.core.exceptions import ImproperlyConfigured

_RIVALS = ("django-notifications-hq", "django-notifications-community")


def refuse_mixed_install() -> None:
    """Not a system check: with the files of two packages in one folder, no model loads."""
    home = str(Path(__file__).parent.parent)
    for name in _RIVALS if apps.is_installed("notifications") else ():
        if any(metadata.distributions(name=name, path=[home])):
            raise ImproperlyConfigured(
                f"{name} and django-hal-notifications have overwritten each other's files. "
                "Uninstall both, then install django-hal-notifications again."
            )


@checks.register()
def check_shadowing(**kwargs: Any) -> list[checks.CheckMessage]:
    return [
        checks.Warning(
            f'The app "notifications" is loaded from {app.path}, '
            "which hides the one of django-hal-notifications.",
            hint="Uninstall or rename it. If you use only `activity`, silence this check.",
            id="hal_activity.W020",
        )
        for app in apps.get_app_configs()
        if app.name == "notifications" and app.label != "hal_notifications"
    ]
