"""The HTTP APIs: one folder each, over what ``common`` shares. None imports another."""

import django
import rest_framework
from django.core.checks import Error
from django.core.management.base import SystemCheckError
from django.utils.version import get_version_tuple

# A requirement cannot depend on Django's version. Nor would a registered check be shown:
# Django's own checks import the URLs, and DRF's ImportError would end them all.
if django.VERSION >= (6, 1) and get_version_tuple(rest_framework.VERSION) < (3, 18):
    raise SystemCheckError(
        Error(
            f"Django REST framework {rest_framework.VERSION} does not run on "
            f"Django {django.get_version()}.",
            hint='Run: pip install "djangorestframework>=3.18"',
            id="hal_notifications.E010",
        )
    )
