"""Which of the site's patterns clash with ours."""

import re
from types import ModuleType

import pytest
from django.conf.urls.i18n import i18n_patterns
from django.contrib import admin
from django.contrib.auth.models import User
from django.db import connection
from django.db.models import UUIDField
from django.http import HttpResponse
from django.test.utils import CaptureQueriesContext
from django.urls import include, path, re_path, register_converter, resolve
from django.urls.converters import StringConverter
from django.utils import translation
from django.utils.functional import lazy
from django.utils.translation import get_language

from notifications.checks import regex_examples
from notifications.checks.routes import routes
from notifications.checks.urls import _languages, _our_samples, check_url_clashes, check_urls
from notifications_project.tracker.models import WorkPackage

WAGTAIL = r"^((?:[\w\-]+/)*)$"


class UserConverter(StringConverter):
    def to_python(self, value):
        return User.objects.get(username=value)


class ColourConverter(StringConverter):
    def to_python(self, value):
        return ["red", "green"].index(value)


register_converter(UserConverter, "looked_up_user")
register_converter(ColourConverter, "colour")


def own_view(request, *args, **kwargs):
    return HttpResponse()


def own(route):
    return (re_path if route.startswith("^") else path)(route, own_view)


def ours():
    parts = ("", "api.nextcloud.", "api.sharebase.", "api.twocloud.")
    return [path("", include(f"notifications.{part}urls")) for part in parts]


MOUNTS = {
    "": lambda patterns: patterns,
    "/my/çloud": lambda patterns: [path("my/çloud/", include(patterns))],
    "/v1": lambda patterns: [re_path(r"^v[12]/", include(patterns))],
    "/nested": lambda patterns: [path("nested/", include((patterns, "site")))],
    "/en": lambda patterns: i18n_patterns(*patterns),
}


@pytest.fixture
def clashes(settings):
    def check(*patterns):
        settings.ROOT_URLCONF = urlconf = ModuleType("urls")
        urlconf.urlpatterns = [*patterns]
        return [
            f"{found.id.partition('.')[2]} {found.msg} {found.hint}"
            for found in check_url_clashes()
        ]

    return check


@pytest.mark.parametrize("mount", MOUNTS)
def test_a_catch_all_before_ours_is_one_warning(clashes, mount):
    [found] = clashes(*MOUNTS[mount]([own(WAGTAIL), *ours()]))
    assert found.startswith("W002")
    for part in (f" {mount}/inbox/", f"{__name__}.own_view", 'Move include("notifications.urls")'):
        assert part in found


@pytest.mark.parametrize("mount", MOUNTS)
def test_catch_alls_after_ours_and_neighbours_are_no_clash(clashes, mount):
    catch_alls = [WAGTAIL, "^", "^.*$", "<path:url>", "<slug:page>/", "<user>/<repository>/"]
    fallbacks = ["^api/", "api/<path:rest>", "^api/v3/.*$", "<user>/notifications"]
    neighbours = ["inbox/archive/", "api/v3/orders/<int:pk>/", "notifications/", "users/<name>/"]
    theirs = [*map(own, neighbours + fallbacks + catch_alls), path("admin/", admin.site.urls)]
    assert clashes(*MOUNTS[mount]([*ours(), *theirs])) == []
    assert clashes(*MOUNTS[mount]([*map(own, neighbours), *ours()])) == []


@pytest.mark.parametrize("mount", ["", "/my/çloud", "/en"])
@pytest.mark.parametrize(
    ("route", "shared", "module"),
    [
        ("inbox/", "/inbox/", "urls"),
        ("^(mail|inbox)/", "/inbox/", "urls"),
        ("api/v3/work_packages/<int:pk>/", "/api/v3/work_packages/1/", "urls"),
        (r"^api/v[1-3]/work_packages/(?P<pk>\d+)/$", "/api/v3/work_packages/1/", "urls"),
        ("api/<version>/projects/<int:pk>", "/api/v3/projects/1", "urls"),
        ("api/notifications", "/api/notifications", "api.sharebase.urls"),
        ("users/<slug:name>/devices", "/devices", "api.twocloud.urls"),
        ("ocs/v1.php/cloud/user", "/ocs/v1.php/cloud/user", "api.nextcloud.urls"),
    ],
)
def test_a_shared_path_is_found_whoever_wins(clashes, mount, route, shared, module):
    for id, patterns in {"W002": [own(route), *ours()], "W003": [*ours(), own(route)]}.items():
        [found] = clashes(*MOUNTS[mount](patterns))
        assert found.startswith(id)
        assert re.search(f" {mount}\\S*{re.escape(shared)}[ ,.]", found)
        assert f'include("notifications.{module}")' in found
        assert ("`collection`" in found) == shared.startswith(("/api/v3/w", "/api/v3/p"))


@pytest.mark.parametrize("key", ["3", "latest", "<uuid:pk>", r"<looked_up_user:user>"])
def test_we_take_every_key_of_a_collection(clashes, key):
    [found] = clashes(*ours(), own(f"api/v3/work_packages/{key}/"))
    assert found.startswith("W003 /api/v3/work_packages/")


def test_only_keys_that_the_model_can_have_count_as_ours(clashes, monkeypatch):
    theirs = own("api/v3/work_packages/<uuid:pk>")
    assert clashes(theirs, own("api/v3/notifications/settings"), *ours()) == []
    monkeypatch.setattr(WorkPackage._meta, "pk", UUIDField())
    assert len(clashes(theirs, *ours())) == 1


def test_one_api_of_ours_can_hide_another(clashes):
    [found] = clashes(path("api/", include("notifications.api.twocloud.urls")), *ours()[:3])
    assert re.match('W002 .* /api/notifications. Move include."notifications.api.sharebase', found)


def test_the_path_is_shown_with_the_script_name(clashes, settings):
    settings.FORCE_SCRIPT_NAME = "/shop/"
    assert clashes(*ours(), own("inbox/"))[0].startswith("W003 /shop/inbox/ ")


def test_a_default_language_without_a_prefix(clashes):
    theirs = i18n_patterns(own("inbox/"), prefix_default_language=False)
    assert clashes(*ours(), *theirs)[0].startswith("W003 /inbox/ ")
    assert clashes(*ours(), *i18n_patterns(own("inbox/"))) == []


def test_a_translated_route(clashes, settings):
    settings.LANGUAGES = [("en", "English"), ("de", "German")]
    route = lazy(lambda: "inbox/" if get_language() == "de" else "mail/", str)()
    [found] = clashes(*i18n_patterns(*ours(), path(route, own_view)))
    assert found.startswith("W003 /de/inbox/ ")


def test_converters_may_decline_and_may_not_query(clashes, db):
    with CaptureQueriesContext(connection) as queries:
        assert clashes(own("<looked_up_user:user>/"), own("<colour:colour>/"), *ours()) == []
    assert (len(queries), User.objects.count()) == (0, 0)


def test_broken_patterns_are_left_to_djangos_checks(clashes):
    circle = []
    circle.append(path("again/", include(circle)))
    odd = [own("^(unclosed"), ("a", "tuple"), *circle, own(r"^(?i:API)(?!x)(a)\1[^\s\S]{9999}$")]
    assert len(clashes(*odd, *ours(), own("inbox/"))) == 1
    assert check_urls() == []


@pytest.mark.parametrize("mount", ["", "/my/çloud"])
def test_the_sample_paths_reach_us(clashes, mount):
    clashes(*MOUNTS[mount](ours()))
    with translation.override(_languages()[0]):
        paths = {f"/{path}" for _, path in _our_samples(routes())}
    assert all(resolve(path).app_name.startswith("hal_notifications") for path in paths)
    wanted = (
        "/inbox/",
        "/api/v3/work_packages/1/watch",
        "/ocs/v2.php/cloud/user",
        "/notifications",
    )
    assert {mount + path for path in wanted} <= {*paths}


@pytest.mark.parametrize(
    ("regex", "expected"),
    [
        (r"^a/(b|cd)/?$", ["a/b", "a/b/", "a/cd", "a/cd/"]),
        (r"\d{2}-[^/]+?-[^\W\d]-[ab].", ["00-x-x-ax", "00-x-x-bx"]),
        (r"(?P<given>\d+)(?>z)y++", ["7zy"]),
    ],
)
def test_examples_of_each_construct(regex, expected):
    """They rest on Python's private parser."""
    assert regex_examples.examples(re.compile(regex), "x", {"given": "7"}) == expected


@pytest.mark.parametrize(
    ("regex", "expected"),
    [("^ab/", ("ab/", True)), ("^ab?", ("a", False)), ("ab", ("", False)), ("^a|b", ("", False))],
)
def test_the_fixed_start(regex, expected):
    assert regex_examples.fixed_start(re.compile(regex)) == expected


def test_a_router_that_takes_any_key_under_api_is_no_clash(clashes):
    assert not clashes(*ours(), own(r"^api/(?P<pk>[^/.]+)/$"))


def test_the_sites_urls_may_query_as_they_are_imported(ada, settings, tmp_path, monkeypatch):
    """Checks run in no fixed order, so ours may be the first to import them."""
    (tmp_path / "querying_urls.py").write_text(
        "from django.contrib.auth.models import User\n"
        "from django.urls import path\n"
        "try:\n"
        "    urlpatterns = [path(user.username, print) for user in User.objects.all()]\n"
        "except Exception:\n"
        "    urlpatterns = []\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    settings.ROOT_URLCONF = "querying_urls"
    check_url_clashes()
    assert resolve("/ada").func is print
