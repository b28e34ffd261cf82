SHARED_APPS = ["django_tenants", "own", "django.contrib.contenttypes"]
TENANT_APPS = [app for app in INSTALLED_APPS if app != "own"]
INSTALLED_APPS = SHARED_APPS + [app for app in TENANT_APPS if app not in SHARED_APPS]
TENANT_APPS += ["activity.apps.ActivityConfig", "notifications.apps.NotificationsConfig"]
TENANT_MODEL, TENANT_DOMAIN_MODEL = "own.Customer", "own.Domain"
DATABASES["default"]["ENGINE"] = "django_tenants.postgresql_backend"
DATABASE_ROUTERS = ["django_tenants.routers.TenantSyncRouter"]
MIDDLEWARE = ["django_tenants.middleware.main.TenantMainMiddleware", *MIDDLEWARE]
LOGIN_URL = "admin:login"
