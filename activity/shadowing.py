"""Spots other packages named ``notifications``. It lives here because they replace that app."""

import re
import sys
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from django.apps import apps
from django.conf import settings
from django.core import checks
from django.core.exceptions import ImproperlyConfigured

_HOME = Path(__file__).parent.parent
_ENTRY = re.compile(r"notifications(\.apps\.[A-Z]\w*)?")
_RIVALS = ("django-notifications-hq", "django-notifications-community")


def refuse_mixed_install() -> None:
    """Not a system check: with the files of two packages in one folder, no model loads."""
    for name in _RIVALS if apps.is_installed("notifications") else ():
        if any(metadata.distributions(name=name, path=[str(_HOME)])):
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


class _MissingUrls:
    """The last import finder. It is asked only about a module that no other has found."""

    def __init__(self, clash: str) -> None:
        self.clash = clash

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> None:
        if name in {"notifications.urls", "notifications.api"}:
            raise ModuleNotFoundError(f"{name} cannot be imported. {self.clash}", name=name)


def _name_the_clash() -> None:
    """Where it stops Django before any check is shown: in INSTALLED_APPS, or in the URLs.

    A site that asks for nothing of the hidden package, and uses only ``activity``, runs on.
    """
    found = find_spec("notifications")
    if not found or not found.origin:
        return
    if Path(found.origin).resolve() == (_HOME / "notifications/__init__.py").resolve():
        return
    clash = (
        f'{found.origin} hides the package "notifications" of django-hal-notifications. '
        "Rename it: a site cannot have both."
    )
    listed = [entry for entry in settings.INSTALLED_APPS if _ENTRY.fullmatch(str(entry))]
    is_package = found.submodule_search_locations is not None
    if "notifications" in listed and (len(listed) > 1 or not is_package):
        raise ImproperlyConfigured(clash)
    sys.meta_path.append(_MissingUrls(clash))


# On import, since Django refuses an app that is listed twice before it calls any hook.
if settings.configured:
    _name_the_clash()
