"""The optional APIs work under any prefix, and leave the site its own URLs."""

from types import ModuleType

import pytest
from django.conf.urls.i18n import i18n_patterns
from django.http import HttpResponse
from django.urls import include, path

from activity import record
from notifications import notify
from tests.notifications.api.conftest import ACTIVITY, ORIGIN, parsed

SITE_ROUTES = [
    "notifications/",
    "api/notifications/settings",
    "api/notifications/help/",
    "users/<name>/",
    "users/<name>/notifications/settings",
    "users/<name>/devices/new/",
    "ocs/v2.php/apps/files/list",
]


def apis():
    names = ("nextcloud", "sharebase", "twocloud")
    return [path("", include(f"notifications.api.{name}.urls")) for name in names]


MOUNTS = {
    "": lambda patterns: patterns,
    "/my/çloud": lambda patterns: [path("my/çloud/", include(patterns))],
    "/nested": lambda patterns: [path("nested/", include((patterns, "site")))],
    "/en": lambda patterns: i18n_patterns(*patterns),
}


@pytest.fixture(params=MOUNTS)
def prefix(request, settings):
    """A site whose own URLs come after ours, where ours could shadow them."""
    own = [path(route, lambda request, **_: HttpResponse("site")) for route in SITE_ROUTES]
    settings.ROOT_URLCONF = urlconf = ModuleType("urls")
    urlconf.urlpatterns = MOUNTS[request.param]([*apis(), *own])
    return request.param.replace("ç", "%C3%A7")


def test_the_site_keeps_its_urls(client_for, ada, prefix):
    client = client_for(ada)
    for route in SITE_ROUTES:
        for name in ("ada", "notifications"):
            assert client.get(f"{prefix}/{route.replace('<name>', name)}").content == b"site"
    assert client.get(f"{prefix}/api/notifications/help").status_code == 301
    assert client.get(f"{prefix}/users/ada/profile")["Content-Type"].startswith("text/html")


def test_what_the_site_does_not_claim_gets_the_apis_error(client_for, ada, prefix):
    client = client_for(ada)
    assert parsed(client.get(f"{prefix}/users/ada/notifications/abc"))["code"] == 400
    assert client.get(f"{prefix}/api/notifications/abc").json()["Message"]
    assert b"<statuscode>998<" in client.get(f"{prefix}/ocs/v2.php/apps/other").content


def test_links_keep_the_prefix(client_for, ada, prefix):
    client = client_for(ada)
    notify(ada, "Hello")
    for type in ("first", "second"):
        record(type, None, "Done", actor=ada)
    [note] = client.get(f"{prefix}/api/notifications").json()
    assert note["Links"]["Self"].startswith(f"{ORIGIN}{prefix}/api/notifications/")
    link = client.get(f"{prefix}/ocs/v2.php/{ACTIVITY}?limit=1")["Link"]
    assert link.startswith(f"<{ORIGIN}{prefix}/ocs/v2.php/{ACTIVITY}/all?")
