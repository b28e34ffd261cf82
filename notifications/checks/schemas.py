"""Where django-tenants puts our tables."""

from collections.abc import Iterator
from typing import Any

from django.apps import apps
from django.conf import settings
from django.core import checks
from django.core.checks import CheckMessage

from notifications import tenancy

_LIST_BOTH = (
    'List "activity.apps.ActivityConfig" and "notifications.apps.NotificationsConfig" '
    "in TENANT_APPS."
)


@checks.register()
def check_schemas(**kwargs: Any) -> list[CheckMessage]:
    if not apps.is_installed("django_tenants"):
        return []
    schemas = tenancy.DjangoTenants()
    apart = [schemas.is_in_each_schema(app) for app in ("activity", "notifications")]
    if all(apart):
        return [*_short_names()]
    problem = (
        "Only one of `activity` and `notifications` is in each tenant's schema."
        if any(apart)
        else "All tenants share the tables of `activity` and `notifications`, which cannot tell "
        "one tenant's object from another's with the same key."
    )
    hint = f"{_LIST_BOTH} If you notify only about shared models, silence this check."
    return [checks.Warning(problem, hint, id="hal_notifications.W040")]


def _short_names() -> Iterator[CheckMessage]:
    """django-tenants takes an entry's last part for the app's label, unless it names a class."""
    is_short = {"activity", "notifications"} & {*getattr(settings, "TENANT_APPS", [])}
    if is_short and apps.is_installed("django.contrib.admin"):
        problem = "django-tenants leaves our pages off the admin's index."
        yield checks.Warning(problem, _LIST_BOTH, id="hal_notifications.W041")
