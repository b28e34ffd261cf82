"""Runs the examples of a released manual, each page on its own and in order."""

import multiprocessing
import traceback
from types import ModuleType

from django.conf import settings
from django.contrib.auth.models import User
from django.core import checks
from django.db import connections
from django.template import RequestContext, Template
from django.test import RequestFactory, override_settings
from django.urls import include, path

from activity import resources
from tests.upgrade.host.data import DUE_AT
from tests.upgrade.host.manual import blocks
from tests.upgrade.host.steps.shell_examples import run_shell, runnable_lines
from tests.upgrade.host.tracker.models import Chore, Project, Task
from tests.upgrade.host.using import rolled_back


def run_examples(manual):
    """By example, its traceback or None. Pages fork, because a registration cannot be undone."""
    connections.close_all()
    with multiprocessing.get_context("fork").Pool(1, maxtasksperchild=1) as pool:
        pages = pool.starmap(_run_page, manual.items(), chunksize=1)
    return {example: error for page in pages for example, error in page.items()}


def _run_page(page, text):
    outcomes = {}
    with rolled_back():
        names = _what_the_manual_assumes()
        for number, (language, code) in enumerate(blocks(text), 1):
            if language in RUNNERS and (language != "sh" or runnable_lines(code)):
                example = f"{page}, block {number} ({language})"
                try:
                    RUNNERS[language](code, names)
                    outcomes[example] = None
                except Exception:
                    outcomes[example] = f"{code}\n{traceback.format_exc()}"
    connections.close_all()
    return outcomes


def _what_the_manual_assumes():
    ada = User.objects.create_user("ada", first_name="Ada", last_name="Byron")
    ben = User.objects.create_user("ben", first_name="Ben", last_name="Okafor")
    project = Project.objects.create(title="Website")
    project.members.set([ada, ben])
    return {
        "ada": ada,
        "ben": ben,
        "task": Task.objects.create(project=project, title="Fix login", due_date=DUE_AT.date()),
        "Task": Chore,
        "resources": resources,
        "include": include,
        "path": path,
        "urlpatterns": [],
        "INSTALLED_APPS": [],
        "DATABASES": {"default": {}},
    }


def _run_python(code, names):
    """Settings, URLs and resource types only declare things, so the system checks try them."""
    exec(compile(code, "<the manual>", "exec"), names)
    urls = ModuleType("urls")
    urls.urlpatterns = names["urlpatterns"] or [path("", include(settings.ROOT_URLCONF))]
    configured = names.get("HAL_NOTIFICATIONS", settings.HAL_NOTIFICATIONS)
    with override_settings(ROOT_URLCONF=urls, HAL_NOTIFICATIONS=configured):
        errors = [message for message in checks.run_checks() if message.is_serious()]
    assert not errors, errors


def _render(code, names):
    request = RequestFactory().get("/")
    request.user = names["ada"]
    assert Template(code).render(RequestContext(request)).strip(), "it rendered nothing"


RUNNERS = {
    "python": _run_python,
    "py": _run_python,
    "django": _render,
    "html": _render,
    "sh": run_shell,
}
