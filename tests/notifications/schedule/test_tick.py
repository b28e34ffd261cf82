import os
import subprocess
import sys

import pytest

from tests.support.processes import ROOT

OVERVIEW = "/admin/hal_notifications/notification/overview/"


def test_the_overview_warns_while_the_tick_does_not_run(clock, admin_client):
    assert "The tick has never run." in admin_client.get(OVERVIEW).text
    clock.tick()
    clock.set(clock.after(minutes=14).isoformat())
    assert "notifications_tick" not in admin_client.get(OVERVIEW).text
    clock.set(clock.after(minutes=6).isoformat())
    assert "The tick last ran 20\xa0minutes ago." in admin_client.get(OVERVIEW).text


@pytest.mark.parametrize(
    ("command", "folder", "expected"),
    [
        (["notifications_tick"], "", "Run `manage.py migrate` first"),
        (["notifications_token", "ada"], "", "Run `manage.py migrate` first"),
        (["notifications_tick"], "missing/", "The database cannot be reached"),
    ],
)
def test_a_database_that_is_not_ready_takes_one_line(tmp_path, command, folder, expected):
    env = {**os.environ, "DATABASE_URL": f"sqlite:///{tmp_path}/{folder}db.sqlite3"}
    result = subprocess.run(
        [sys.executable, "manage.py", *command], cwd=ROOT, env=env, capture_output=True, text=True
    )
    (line,) = (result.stdout + result.stderr).splitlines()
    assert (result.returncode, expected in line) == (1, True)
