"""Reads go to a replica, notes live in another database, and the user model inherits its key."""

from tests.hosts.sites.common import *  # noqa: F403
from tests.hosts.sites.common import DATABASE


class Router:
    """It has no allow_relation, so Django refuses to relate a row read to a row written."""

    def db_for_read(self, model, **hints):
        return "notes" if model.__name__ == "Note" else "replica"

    def db_for_write(self, model, **hints):
        return "notes" if model.__name__ == "Note" else "default"

    def allow_migrate(self, alias, app_label, model_name=None, **hints):
        return (alias == "notes") == (model_name == "note")


AUTH_USER_MODEL = "shop.Employee"
DATABASES = {
    "default": DATABASE,
    "replica": {**DATABASE, "TEST": {"MIRROR": "default"}},
    "notes": {"ENGINE": "django.db.backends.sqlite3", "NAME": ":memory:"},
}
DATABASE_ROUTERS = [Router()]
