"""Every type of primary key, and a registered model in a second database."""

from tests.hosts.sites.common import *  # noqa: F403
from tests.hosts.sites.common import DATABASE, INSTALLED_APPS


class Router:
    def db_for_write(self, model, **hints):
        return "parcels" if model.__name__ == "Parcel" else "default"

    db_for_read = db_for_write

    def allow_migrate(self, alias, app_label, model_name=None, **hints):
        return (alias == "parcels") == (model_name == "parcel")


INSTALLED_APPS = [*INSTALLED_APPS, "tests.hosts.depot"]
DATABASES = {
    "default": DATABASE,
    "parcels": {"ENGINE": "django.db.backends.sqlite3", "NAME": ":memory:"},
}
DATABASE_ROUTERS = [Router()]
SILENCED_SYSTEM_CHECKS = ["hal_activity.E005"]
