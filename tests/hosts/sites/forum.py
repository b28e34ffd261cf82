"""Comments of several shapes, one in a second database, with no `notifications`."""

from tests.hosts.sites.stream_only import *  # noqa: F403
from tests.hosts.sites.stream_only import DATABASE, INSTALLED_APPS


class Router:
    def db_for_write(self, model, **hints):
        return "scribbles" if model.__name__ == "Scribble" else "default"

    db_for_read = db_for_write

    def allow_migrate(self, alias, app_label, model_name=None, **hints):
        return (alias == "scribbles") == (model_name == "scribble")


INSTALLED_APPS = [*INSTALLED_APPS, "tests.hosts.forum"]
DATABASES = {
    "default": DATABASE,
    "scribbles": {"ENGINE": "django.db.backends.sqlite3", "NAME": ":memory:"},
}
DATABASE_ROUTERS = [Router()]
