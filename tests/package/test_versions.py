"""Older libraries that a site may hold."""

import os
import runpy
import sys
from contextlib import nullcontext

import django
import pytest
from django.core.management.base import SystemCheckError

from tests.support.processes import ROOT, python_env, run, site_env

SETTINGS = """
from tests.settings import *
INSTALLED_APPS += ["django_tasks", "django_tasks.backends.database"]
TASKS = {"default": {"BACKEND": "django_tasks.backends.database.DatabaseBackend"}}
HAL_NOTIFICATIONS = {
    "BASE_URL": "https://example.com",
    "CHANNELS": {"email": "notifications.delivery.EmailChannel"},
}
"""

SEND_AND_WORK = """
import django
django.setup()
from django.contrib.auth.models import User
from django.core.management import call_command
from django_tasks.backends.database.models import DBTaskResult
from notifications import notify
from notifications.models import Delivery

call_command("migrate", verbosity=0)
call_command("check", fail_level="WARNING")
notify(User.objects.create_user("ada", "ada@example.com"), "Hello")
call_command("db_worker", "--batch", "--no-startup-delay", verbosity=0)
print(DBTaskResult.objects.get().return_value, Delivery.objects.get().status)
"""


@pytest.mark.integration
def test_the_oldest_django_tasks_queues_and_runs_the_job(tmp_path):
    folder = python_env("--no-deps", "django-tasks==0.7.0", "django-stubs-ext").parent
    (tmp_path / "old_settings.py").write_text(SETTINGS)
    path = [tmp_path, ROOT, *folder.glob("lib/*/site-packages")]
    env = site_env(
        DJANGO_SETTINGS_MODULE="old_settings",
        DATABASE_URL="",
        DEMO_DIR=str(tmp_path),
        PYTHONPATH=os.pathsep.join(map(str, path)),
    )
    assert run(sys.executable, "-c", SEND_AND_WORK, env=env).endswith("1 sent sent\n")


@pytest.mark.parametrize(
    ("django_version", "drf", "is_refused"),
    [((6, 1), "3.17.2", True), ((6, 1), "3.18.0", False), ((6, 0), "3.16.0", False)],
)
def test_a_drf_that_cannot_run_on_this_django_is_named(
    monkeypatch, django_version, drf, is_refused
):
    monkeypatch.setattr(django, "VERSION", (*django_version, 0, "final", 0))
    monkeypatch.setattr("rest_framework.VERSION", drf)
    refusal = pytest.raises(SystemCheckError, match=r"(?s)E010.*djangorestframework>=3\.18")
    with refusal if is_refused else nullcontext():
        runpy.run_path(ROOT / "notifications/api/__init__.py")
