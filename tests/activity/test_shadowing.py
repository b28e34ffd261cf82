import subprocess
import sys

import pytest

from tests.support.processes import ROOT

SETTINGS = """
INSTALLED_APPS = ["django.contrib.auth", "django.contrib.contenttypes", "activity", "notifications"]
"""


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("notifications", '(hal_activity.W020) The app "notifications" is loaded from {folder}'),
        ("activity", '{folder}/__init__.py hides the package "activity"'),
    ],
)
def test_a_sites_own_app_of_the_same_name_is_named(tmp_path, name, expected):
    (tmp_path / name).mkdir()
    (tmp_path / name / "__init__.py").touch()
    (tmp_path / "own_settings.py").write_text(SETTINGS)
    command = [sys.executable, "-m", "django", "check", "--settings=own_settings"]
    env = {"PYTHONPATH": f"{tmp_path}:{ROOT}"}
    result = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
    assert expected.format(folder=tmp_path / name) in result.stderr
