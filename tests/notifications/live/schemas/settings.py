import os

import dj_database_url

SECRET_KEY = os.environ["SECRET_KEY"]
ALLOWED_HOSTS = [".test"]
DATABASES = {"default": dj_database_url.config(engine="django_tenants.postgresql_backend")}
DATABASES["default"]["OPTIONS"] = {"pool": {"min_size": 1, "max_size": 2}}
DATABASE_ROUTERS = ["django_tenants.routers.TenantSyncRouter"]
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
SHARED_APPS = ["django_tenants", "tests.notifications.live.schemas"]
TENANT_APPS = [f"django.contrib.{app}" for app in ("contenttypes", "auth", "sessions")]
TENANT_APPS += ["activity", "notifications"]
INSTALLED_APPS = [*SHARED_APPS, *TENANT_APPS]
TENANT_MODEL, TENANT_DOMAIN_MODEL = "schemas.Customer", "schemas.Domain"
MIDDLEWARE = [
    "django_tenants.middleware.main.TenantMainMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
]
ROOT_URLCONF = f"{__package__}.urls"
SIMPLE_JWT = {"USER_ID_FIELD": "username"}
HAL_NOTIFICATIONS = {
    "AUTHENTICATION_CLASSES": [
        "rest_framework_simplejwt.authentication.JWTStatelessUserAuthentication"
    ]
}
LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "handlers": {"stderr": {"class": "logging.StreamHandler"}},
    "root": {"handlers": ["stderr"]},
}
