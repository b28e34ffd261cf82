"""No admin, messages or staticfiles app, no time zones, no translation, and small keys."""

from tests.hosts.sites.common import *  # noqa: F403
from tests.hosts.sites.common import INSTALLED_APPS

INSTALLED_APPS = [a for a in INSTALLED_APPS if not a.endswith(("admin", "messages", "staticfiles"))]
MIDDLEWARE = [
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
]
TEMPLATES = [{"BACKEND": "django.template.backends.django.DjangoTemplates", "APP_DIRS": True}]
USE_TZ = USE_I18N = False
TIME_ZONE = "Asia/Kathmandu"
DEFAULT_AUTO_FIELD = "django.db.models.SmallAutoField"
