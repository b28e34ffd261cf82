"""A ```python block in the README or the docs runs. One that cannot is fenced ```py."""

import re
from types import ModuleType

import pytest
from django.http import HttpResponse
from django.urls import URLResolver, re_path, resolve

from notifications import Inbox
from tests.support.processes import ROOT

PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```$", page.read_text(), re.M | re.S)


def each(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


def run_examples(page, **names):
    names.update(INSTALLED_APPS=[], urlpatterns=[])
    for block in blocks(page, "python"):
        exec(compile(block, page.name, "exec"), names)
    return names


def anchors(page):
    headings = re.findall(r"^#+ (.*)$", page.read_text(), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each([page for page in PAGES if blocks(page, "python")])
def test_the_examples_run(page, ada, ben, task):
    run_examples(page, ada=ada, ben=ben, task=task)


@each([page for page in PAGES if blocks(page, "py")])
def test_the_other_examples_are_python(page):
    for block in blocks(page, "py"):
        compile(block, page.name, "exec")


def test_the_readme_does_what_it_says(ada, ben, task):
    names = run_examples(ROOT / "README.md", ada=ada, ben=ben, task=task)
    assert names["INSTALLED_APPS"] == ["activity", "notifications"]
    assert [type(pattern) for pattern in names["urlpatterns"]] == [URLResolver]
    subjects = [item.subject.plain for item in Inbox(ada).list()]
    assert subjects == ["Ben Okafor commented on Fix login", "Your export is ready"]


@pytest.mark.parametrize("sequence", [list, tuple])
def test_the_readmes_lines_suit_a_site_with_drf_and_a_catch_all(sequence, settings):
    drf, site = "rest_framework.apps.RestFrameworkConfig", ModuleType("site")
    site.INSTALLED_APPS = sequence(["django.contrib.auth", "django.contrib.contenttypes", drf])
    site.urlpatterns = sequence([re_path("", HttpResponse, name="page")])
    exec(blocks(ROOT / "README.md", "python")[0], vars(site))
    settings.INSTALLED_APPS = site.INSTALLED_APPS  # refuses an app that is listed twice
    assert resolve("/inbox/", site).namespace == "hal_notifications"
    assert resolve("/about/", site).url_name == "page"


@each(PAGES)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text()
    assert [page.name for page in ROOT.glob("docs/*.md") if f"docs/{page.name}" not in readme] == []
