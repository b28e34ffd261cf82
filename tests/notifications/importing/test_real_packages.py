"""Moves in on databases that the real packages made, each in an environment of its own."""

import json
import shutil
import subprocess
import sys

import pytest
from django.db import connection

from tests.support.processes import ROOT, database_url, python_env, run, site_env

pytestmark = pytest.mark.integration

PACKAGES = {
    "hq": ("django-notifications-hq==1.8.3", "django~=4.2.0", "setuptools<80"),
    "community": ("django-notifications-community==1.12.3", "django~=5.2.0"),
}
DRIVERS = {"sqlite": (), "postgresql": ("psycopg[binary]",), "mysql": ("mysqlclient",)}
BENS_OWN = 400


@pytest.fixture(params=PACKAGES)
def old_python(request):
    return python_env(*PACKAGES[request.param], *DRIVERS[connection.vendor]) / "python"


@pytest.fixture
def empty_database(transactional_db, tmp_path):
    """Its settings and its URL, on the server that the tests use."""
    ours = connection.settings_dict
    login = {key: ours[key] for key in ("ENGINE", "HOST", "PORT", "USER", "PASSWORD")}
    if connection.vendor == "sqlite":
        yield {**login, "NAME": str(tmp_path / "db")}, f"sqlite:///{tmp_path / 'db'}"
        return
    if connection.vendor == "mysql":
        login["OPTIONS"] = {"charset": "utf8mb4"}  # not yet the default in Django 4.2
    name = f"{ours['NAME']}_moving"
    with connection.cursor() as cursor:
        cursor.execute(f"DROP DATABASE IF EXISTS {name}")
        cursor.execute(f"CREATE DATABASE {name}")
    yield {**login, "NAME": name}, f"{database_url()}_moving"
    with connection.cursor() as cursor:
        cursor.execute(f"DROP DATABASE {name}")


def test_moving_in(old_python, empty_database):
    database, url = empty_database
    script = ROOT / "tests/notifications/importing/old_site.py"
    before = json.loads(run(old_python, "-I", script, json.dumps(database), str(BENS_OWN)))
    manage, env = (sys.executable, "-m", "django"), site_env(DATABASE_URL=url)

    def attempt(*arguments):
        return subprocess.run([*manage, *arguments], env=env, capture_output=True, text=True)

    def exported(username):
        return json.loads(run(*manage, "notifications_export", username, env=env))["notifications"]

    assert "migrate` first" in attempt("notifications_import").stderr
    assert "hal_notifications.W020" in attempt("migrate").stderr
    delete_ben = ("shell", "-c", "User.objects.get(username='ben').delete()")
    assert "IntegrityError" in attempt(*delete_ben).stderr

    command = [*manage, "notifications_import", "--batch-size=1"]
    with subprocess.Popen(command, env=env, stdout=subprocess.PIPE) as killed:
        assert killed.stdout.readline() == f"1 of {BENS_OWN + 5} rows\n".encode()
        killed.kill()
    report = run(*manage, "notifications_import", "--drop-table", env=env)
    assert "Imported: 0." not in report
    assert "Imported before: 0." not in report
    assert report.endswith("Left out: 0.\nDropped notifications_notification.\n")

    after = [
        {
            "subject": row["message"]["subject"],
            "text": row["message"]["text"],
            "created_at": row["created_at"],
            "read": row["state"] == "read",
            "level": row["message"]["data"].pop("imported")["level"],
            "data": row["message"]["data"],
        }
        for row in reversed(exported("ada"))
    ]
    assert after == before
    assert before[2]["subject"] == "ben added Board on Team"
    assert before[2]["data"] == {"order": {"id": 7}}
    assert [row["message"]["subject"] for row in reversed(exported("ben"))] == [
        "ben joined Team",
        *(f"ada sent {number}" for number in range(BENS_OWN)),
    ]
    assert "W020" not in attempt("check", "--database=default").stderr
    run(*manage, *delete_ben, env=env)


@pytest.mark.parametrize("ours_last", [True, False])
def test_installing_both_is_explained(old_python, tmp_path, ours_last):
    (theirs,) = old_python.parent.parent.glob("lib/*/site-packages")
    folders = [
        *(theirs / "notifications", *theirs.glob("django_notifications_*-info")),
        *theirs.glob("swapper"),
        *(ROOT / "activity", ROOT / "notifications"),
    ]
    for folder in folders if ours_last else reversed(folders):
        ignore = shutil.ignore_patterns("__pycache__")
        shutil.copytree(folder, tmp_path / folder.name, dirs_exist_ok=True, ignore=ignore)
    env = site_env(PYTHONPATH=f"{tmp_path}:{ROOT}")
    command = [sys.executable, "-m", "django", "check"]
    result = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
    assert "Uninstall both, then install django-hal-notifications again." in result.stderr
