import os
import sys

import pytest

from tests.support.processes import ROOT, run


@pytest.mark.integration
@pytest.mark.parametrize(
    ("apps", "chosen"),
    [
        ("activity", "test_activities or test_alone"),
        ("rest_framework activity notifications", "not test_alone"),
    ],
)
def test_a_uuid_user_with_no_groups_on_a_site_without_time_zones(apps, chosen):
    folder = ROOT / "tests/notifications/admin/plain_site"
    options = [
        "--ds=tests.notifications.admin.plain_site.settings",
        "--noconftest",
        "--no-migrations",
    ]
    command = [sys.executable, "-m", "pytest", *options, "-k", chosen, folder / "behaviour.py"]
    assert " passed" in run(*command, cwd=ROOT, env={**os.environ, "PLAIN_SITE_APPS": apps})
