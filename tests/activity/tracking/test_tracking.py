"""Tracking needs models of its own, so its tests run on another site."""

import os
import sys

import pytest

from tests.support.processes import ROOT, run


@pytest.mark.host_site
def test_the_behaviour_holds():
    folder = ROOT / "tests/activity/tracking/site"
    names = ("saving", "relating", "deleting", "bulk", "serving", "commenting")
    files = [folder / f"{name}.py" for name in names]
    env = {**os.environ, "DJANGO_SETTINGS_MODULE": "tests.activity.tracking.site.settings"}
    options = ["--confcutdir", folder, "--no-migrations", "--tb=short", "-p", "no:cacheprovider"]
    assert " passed" in run(sys.executable, "-m", "pytest", *options, *files, cwd=ROOT, env=env)
