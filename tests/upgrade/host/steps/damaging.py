"""Does the harm that a bad upgrade would, so that the tests can show that they notice."""

import sys
from pathlib import Path
from types import ModuleType

from django.apps import apps
from django.db.models import ProtectedError
from django.urls import clear_url_caches

import notifications
from tests.upgrade.host import urls
from tests.upgrade.host.steps import examples, names, reading
from tests.upgrade.host.using import rolled_back


def lose_rows(kept, requests, rows):
    """By table of the release, the answers while one of its rows is missing. Then with none."""
    exports = [request for request in requests if request.endswith(reading.EXPORT)]
    lists = [request for request in requests if request.endswith("/notifications")]
    answers = {}
    for model in apps.get_models():
        if model._meta.label in rows:
            with rolled_back():
                if any(map(_delete, model.objects.order_by("pk"))):
                    answers[model._meta.label] = reading.read(kept, exports + lists)
    return {"damaged": answers, "intact": reading.read(kept, exports + lists)}


def lose_names(kept, manual, routes):
    package = Path(notifications.__file__).parent
    assert package.is_relative_to(sys.prefix), "only an installed copy may be damaged"
    for file in ("bell.js", "digest.txt", "notifications_prune.py"):
        next(package.rglob(file)).unlink()
    notifications.__class__ = _WithoutUnmute
    owner = next(base for base in notifications.Inbox.__mro__ if "unarchive" in vars(base))
    del owner.unarchive
    notifications.withdraw = lambda resource: 0
    urls.urlpatterns[:] = [
        entry for entry in urls.urlpatterns if "sharebase" not in str(entry.urlconf_name)
    ]
    clear_url_caches()
    lists = [path for path in routes if path.endswith("/notifications")]
    return {
        "names": names.public_names(kept, manual, lists),
        "examples": examples.run_examples(
            {page: text for page, text in manual.items() if "unmute(" in text}
        ),
    }


def _delete(row):
    try:
        return row.delete()
    except ProtectedError:
        return None


class _WithoutUnmute(ModuleType):
    def __getattribute__(self, name):
        if name == "unmute":
            raise AttributeError(name)
        return super().__getattribute__(name)
