"""`activity` without `notifications` or DRF."""

from tests.hosts.sites.common import *  # noqa: F403
from tests.hosts.sites.common import INSTALLED_APPS

INSTALLED_APPS = [app for app in INSTALLED_APPS if app not in {"notifications", "rest_framework"}]
