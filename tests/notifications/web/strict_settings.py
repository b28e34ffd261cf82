"""The demo site with the settings that most often break a stream or a page."""

import os

from tests.settings import *  # noqa: F403
from tests.settings import DATABASES, MIDDLEWARE

DATABASES = {"default": {**DATABASES["default"], "ATOMIC_REQUESTS": True}}
HAL_NOTIFICATIONS = {"REDIS_URL": os.environ.get("TEST_REDIS_URL", "")}
USE_THOUSAND_SEPARATOR = True
MIDDLEWARE = [
    "django.middleware.cache.UpdateCacheMiddleware",
    "django.middleware.gzip.GZipMiddleware",
    *MIDDLEWARE,
    "django.contrib.auth.middleware.LoginRequiredMiddleware",
    "tests.notifications.web.strict_settings.strict_policy",
    "django.middleware.cache.FetchFromCacheMiddleware",
]


def strict_policy(get_response):
    """Synchronous, and it uses the database on the request's own thread, as many do."""

    def middleware(request):
        from django.contrib.auth.models import User

        if not request.path.startswith("/static/"):
            User.objects.exists()
        response = get_response(request)
        response["Content-Security-Policy"] = (
            "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
            "connect-src 'self'; form-action 'self'; require-trusted-types-for 'script'"
        )
        return response

    return middleware
