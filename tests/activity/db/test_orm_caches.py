"""An ORM cache patches Django as it starts, so each gets a pytest of its own."""

import os
import sys

import pytest

from tests.support.processes import ROOT, python_env, run


@pytest.mark.integration
@pytest.mark.parametrize("cache", ["cachalot", "cacheops"])
def test_no_answer_is_stale(cache):
    folder = python_env("--no-deps", "django-cachalot", "django-cacheops", "funcy").parent
    env = {
        **os.environ,
        "DJANGO_SETTINGS_MODULE": f"tests.activity.db.cached.with_{cache}",
        "PYTHONPATH": str(next(folder.glob("lib/*/site-packages"))),
    }
    arguments = ["tests/activity/db/cached/behaviour.py", "--tb=short", "-p", "no:cacheprovider"]
    assert " passed" in run(sys.executable, "-m", "pytest", *arguments, cwd=ROOT, env=env)
