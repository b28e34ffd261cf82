"""Titles and links."""

from types import ModuleType

import pytest
from django.conf.urls.i18n import i18n_patterns
from django.db import connection
from django.http import HttpResponse
from django.test.utils import CaptureQueriesContext, override_script_prefix
from django.urls import path, re_path, reverse_lazy
from django.utils.translation import get_language, gettext, gettext_lazy

from activity import languages, validation
from activity.models import Resource
from activity.resources import appearance
from notifications import notify
from notifications_project.tracker.models import WorkPackage
from tests.activity.languages.conftest import latest, speaking

urlpatterns = i18n_patterns(
    path(gettext_lazy("Monday"), HttpResponse, name="day"), prefix_default_language=False
)


def test_a_save_in_another_language_rewrites_nothing(translated_titles, ada, task):
    task.subject = "Monday"
    task.save()
    notify(ada, "{resource}", resource=task)
    with speaking("de"), CaptureQueriesContext(connection) as queries:
        task.save()
        notify(ada, "{resource}", resource=task)
    writes = [q["sql"][:60] for q in queries if q["sql"].startswith(("UPDATE", "INSERT"))]
    assert [sql for sql in writes if "hal_activity_resource" in sql] == []
    read = [latest(ada, code)[1] for code in ("de-at", "fr", "en", "es")]
    assert read == ["Montag", "lundi", "Monday", "Monday"]


def test_a_new_translation_is_followed(multilingual, monkeypatch, ada, task):
    notify(ada, "{resource}", resource=task)
    assert {*Resource.objects.values_list("variants", flat=True)} == {""}
    monkeypatch.setattr(
        WorkPackage, "__str__", lambda t: {"de": "Neu"}.get(get_language(), t.subject)
    )
    task.save()
    assert [latest(ada, code)[1] for code in ("de", "fr")] == ["Neu", "Fix login"]


def test_a_translated_slug_goes_with_its_title(translated_titles, monkeypatch, task):
    monkeypatch.setattr(WorkPackage, "get_absolute_url", lambda task: f"/{task}/")
    task.subject = "Monday"
    looks = appearance.of(task)
    with speaking("de"):
        assert appearance.for_reader(**looks) == ("Montag", "/Montag/")
        assert appearance.for_reader(**{**looks, "url": ""}) == ("Montag", "")  # once deleted


def test_an_object_that_keeps_its_own_language(multilingual, monkeypatch, task):
    """As django-parler's do. This one has no text in the site's language."""
    members = {
        "get_current_language": lambda task: task.language,
        "set_current_language": lambda task, code: setattr(task, "language", code),
        "__str__": lambda task: {"de": "Apfel", "fr": "Pomme"}[task.language],
        "get_absolute_url": lambda task: f"/{task}/",
    }
    for name, member in members.items():
        monkeypatch.setattr(WorkPackage, name, member, raising=False)
    task.language = "fr"
    looks = {"title": "Apfel", "url": "/Apfel/", "variants": '{"fr": ["Pomme", "/Pomme/"]}'}
    assert (appearance.of(task), task.language) == (looks, "fr")


def test_a_title_that_always_fails_is_the_sites_error(multilingual, monkeypatch, task):
    monkeypatch.setattr(WorkPackage, "__str__", lambda task: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        appearance.of(task)


def test_djangos_default_list_asks_only_for_the_sites_own_catalogs(settings, tmp_path):
    asked = []
    with speaking("fr"):
        languages.in_each(lambda: asked.append(get_language()) or "x")
    assert asked == ["en-us"]
    (tmp_path / "de").mkdir()
    settings.LOCALE_PATHS = [tmp_path]
    assert languages.in_each(lambda: gettext("Monday")) == ("Monday", {"de": "Montag"})
    settings.USE_I18N = False
    assert languages.others() == ()


@pytest.mark.parametrize("prefix", ["/", "/app/"])
def test_links_under_a_prefix_for_each_language(multilingual, prefix):
    with override_script_prefix(prefix), speaking("de"):
        stored = validation.url("link", reverse_lazy("project", args=[1]))
        assert stored == f"{prefix}en/projects/1/"
        assert languages.reader_url(f"{stored}?a=%20#b") == f"{prefix}de/projects/1/?a=%20#b"
        others = [f"{prefix}{rest}" for rest in ("fr/projects/1/", "old/", "new/", "nowhere/")]
        for url in [*others, f"https://example.com{stored}", ""]:
            assert languages.reader_url(url) == url


def test_nobody_gets_the_prefix_that_django_does_not_serve(multilingual, ada):
    notify(ada, "{url}", params={"url": reverse_lazy("project", args=[1])})
    assert latest(ada, "en-us")[1] == "/en/projects/1/"
    for code, prefix in [("en-us", "en"), ("en", "en"), ("de", "de")]:
        with speaking(code):
            assert languages.reader_url("/en-us/projects/1/") == f"/{prefix}/projects/1/"


def test_translated_patterns_with_no_prefix_for_the_sites_language(multilingual, settings):
    settings.ROOT_URLCONF = __name__
    with speaking("fr"):
        stored = validation.url("link", reverse_lazy("day"))
        assert (stored, languages.reader_url(stored)) == ("/Monday", "/fr/lundi")


def test_a_site_with_one_set_of_urls_resolves_none(monkeypatch):
    monkeypatch.setattr(languages, "translate_url", lambda *args: pytest.fail("resolved"))
    with speaking("de"):
        assert languages.reader_url("/projects/1/") == "/projects/1/"


@pytest.mark.parametrize("link", ["/de/ueber-uns/", "/about/"])
def test_a_path_that_a_catch_all_answers_is_left_as_it_is(multilingual, settings, link):
    pages = re_path(r"^((?:[\w-]+/)*)$", HttpResponse, name="serve")
    settings.ROOT_URLCONF = urls = ModuleType("pages")
    urls.urlpatterns = i18n_patterns(pages, prefix_default_language=False)
    with speaking("fr"):
        assert languages.reader_url(link) == link


def test_a_language_that_is_listed_with_capitals_gets_its_title(settings, monkeypatch, ada, task):
    settings.LANGUAGES = [("en", "English"), ("pt-BR", "Português")]
    monkeypatch.setattr(WorkPackage, "__str__", lambda task: gettext("Monday"))
    notify(ada, "{resource}", resource=task)
    assert latest(ada, "pt-BR")[1] == "Segunda-feira"
