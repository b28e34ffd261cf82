import subprocess
import sys

import pytest

from tests.support.processes import ROOT

SETTINGS = """
INSTALLED_APPS = ["django.contrib.auth", "django.contrib.contenttypes", *{apps}]
ROOT_URLCONF = "own_urls"
"""
URLS = """
from django.urls import include, path
urlpatterns = [path("", include(module)) for module in {modules}]
"""
APP_CONFIG = """
from django.apps import AppConfig
class Own(AppConfig):
    name = "notifications"
"""
BOTH = ["activity", "notifications"]
PACKAGE = "notifications/__init__.py"


@pytest.fixture
def check(tmp_path):
    def run(own_file, apps, modules):
        files = {
            own_file: "",
            "own_settings.py": SETTINGS.format(apps=apps),
            "own_urls.py": URLS.format(modules=modules),
        }
        if own_file == PACKAGE:
            files["notifications/apps.py"] = APP_CONFIG
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).write_text(text)
        command = [sys.executable, "-m", "django", "check", "--settings=own_settings"]
        env = {"PYTHONPATH": f"{tmp_path}:{ROOT}"}
        return subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)

    return run


@pytest.mark.parametrize(
    ("own_file", "apps", "module"),
    [
        (PACKAGE, BOTH, "notifications.urls"),
        (PACKAGE, ["activity"], "notifications.api.nextcloud.urls"),
        (PACKAGE, ["notifications.apps.Own", *BOTH], "notifications.urls"),
        ("notifications.py", BOTH, "notifications.urls"),
        ("activity/__init__.py", BOTH, "notifications.urls"),
    ],
)
def test_a_sites_own_package_of_the_same_name_is_named(check, tmp_path, own_file, apps, module):
    result = check(own_file, apps, [module])
    assert result.returncode == 1
    assert f"{tmp_path / own_file} hides the package" in result.stderr.splitlines()[-1]
    assert "No module named" not in result.stderr


def test_activity_works_beside_the_sites_own_notifications(check, tmp_path):
    result = check(PACKAGE, BOTH, [])
    assert result.returncode == 0
    assert f'(hal_activity.W020) The app "notifications" is loaded from {tmp_path}' in result.stderr
