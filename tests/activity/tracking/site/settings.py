"""A site whose models have every kind of field, and a second database."""

from tests.settings import *  # noqa: F403
from tests.settings import DATABASES, INSTALLED_APPS, MIDDLEWARE, TEMPLATES

INSTALLED_APPS = [app for app in INSTALLED_APPS if "tracker" not in app]
INSTALLED_APPS += ["tests.activity.tracking.site"]
MIDDLEWARE = ["activity.middleware.ActorMiddleware", *MIDDLEWARE]  # before there is a user
MIDDLEWARE = [name for name in dict.fromkeys(MIDDLEWARE) if "notifications_project" not in name]
TEMPLATES = [{**TEMPLATES[0], "DIRS": []}]
ROOT_URLCONF = "tests.activity.tracking.site.urls"
DEFAULT_AUTO_FIELD = "django.db.models.AutoField"
LANGUAGES = [("en", "English"), ("de", "German")]

DATABASES["default"]["TEST"] = {"NAME": f"{DATABASES['default']['NAME']}_tracking"}
if "sqlite" in DATABASES["default"]["ENGINE"]:
    DATABASES["default"]["OPTIONS"] = {}  # as startproject has it
DATABASES["other"] = {"ENGINE": "django.db.backends.sqlite3", "NAME": ":memory:"}


class Router:
    def db_for_write(self, model, **hints):
        return "other" if model.__name__ in {"Parcel", "Slip"} else None

    db_for_read = db_for_write

    def allow_migrate(self, alias, app_label, model_name=None, **hints):
        return (alias == "other") == (model_name in {"parcel", "slip"})


DATABASE_ROUTERS = [Router()]
