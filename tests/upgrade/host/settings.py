"""Frozen: if an upgrade needs a change here, it needs one in every site."""

import dj_database_url
import django

SECRET_KEY = "the same before and after, so that signed links last"
ALLOWED_HOSTS = ["testserver"]
DATABASES = {"default": dj_database_url.config()}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
ROOT_URLCONF = "tests.upgrade.host.urls"
STATIC_URL = "/static/"
TIME_ZONE = "UTC"

INSTALLED_APPS = [
    "django.contrib.admin",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "django_tasks_db",
    "rest_framework",
    "activity",
    "notifications",
    "tests.upgrade.host.tracker",
]

MIDDLEWARE = [
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.locale.LocaleMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
]

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ]
        },
    }
]

_MAIL_BACKEND = "django.core.mail.backends.locmem.EmailBackend"
if django.VERSION >= (6, 1):
    MAILERS = {"default": {"BACKEND": _MAIL_BACKEND}}
else:
    EMAIL_BACKEND = _MAIL_BACKEND

TASKS = {"default": {"BACKEND": "django_tasks_db.DatabaseBackend"}}

HAL_NOTIFICATIONS = {
    "BASE_URL": "http://testserver",
    "CHANNELS": {"email": "notifications.delivery.EmailChannel"},
    "REASONS": {"invoiceDue": "Invoice due"},
    "DETAILS": {"amount": {"name": "Amount", "type": "Float"}},
}
