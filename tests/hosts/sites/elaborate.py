"""Every setting and middleware that gets between a request and a reusable app."""

from tests.hosts.sites.common import *  # noqa: F403
from tests.hosts.sites.common import DATABASE, MIDDLEWARE, STATE_DIR

DATABASE["ATOMIC_REQUESTS"] = True
MIDDLEWARE = [
    "django.middleware.cache.UpdateCacheMiddleware",
    "django.middleware.gzip.GZipMiddleware",
    "django.middleware.http.ConditionalGetMiddleware",
    *MIDDLEWARE,
    "django.contrib.auth.middleware.LoginRequiredMiddleware",
    "django.middleware.cache.FetchFromCacheMiddleware",
]
ROOT_URLCONF = "tests.hosts.shop.elaborate_urls"
FORCE_SCRIPT_NAME = "/script"
STATIC_URL = "/script/static/"
STATIC_ROOT = STATE_DIR / "static"
STORAGES = {
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.ManifestStaticFilesStorage"}
}
TIME_ZONE = "Pacific/Auckland"
LANGUAGE_CODE = "en"
USE_THOUSAND_SEPARATOR = True
CSRF_USE_SESSIONS = True
DEFAULT_AUTO_FIELD = "django.db.models.AutoField"

_OWN = "tests.hosts.shop.api"
REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [f"{_OWN}.HeaderAuthentication"],
    "DEFAULT_PERMISSION_CLASSES": ["rest_framework.permissions.IsAdminUser"],
    "DEFAULT_PAGINATION_CLASS": "rest_framework.pagination.LimitOffsetPagination",
    "PAGE_SIZE": 1,
    "DEFAULT_VERSIONING_CLASS": "rest_framework.versioning.QueryParameterVersioning",
    "ALLOWED_VERSIONS": ["2030"],
    "DEFAULT_RENDERER_CLASSES": [f"{_OWN}.EnvelopeRenderer"],
    "DEFAULT_PARSER_CLASSES": ["rest_framework.parsers.FormParser"],
    "DEFAULT_THROTTLE_CLASSES": ["rest_framework.throttling.UserRateThrottle"],
    "DEFAULT_THROTTLE_RATES": {"user": "5/day"},
    "EXCEPTION_HANDLER": f"{_OWN}.teapot",
    "UNAUTHENTICATED_USER": None,
    "URL_FORMAT_OVERRIDE": "as",
    "DATETIME_FORMAT": "%Y",
}
