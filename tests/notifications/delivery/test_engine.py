"""A Tasks backend that cannot queue fails no send, and a check names it."""

import pytest

from notifications import Inbox, notify
from notifications.checks.wiring import check_tasks
from notifications.delivery import engine


def test_a_backend_that_cannot_be_loaded(ada, smtp, settings, django_capture_on_commit_callbacks):
    settings.TASKS = {"default": {"BACKEND": "no_such.Backend"}}
    [warning] = check_tasks()
    assert warning.id == "hal_notifications.W004"
    assert "no_such.Backend: No module named 'no_such'" in warning.msg
    with django_capture_on_commit_callbacks(execute=True):
        notify(ada, "Hello")
    assert Inbox(ada).count() == 1


@pytest.mark.parametrize("own", [None, ["default"], {"default": "nightly"}, {"default": {}}])
def test_a_setting_of_the_sites_own_named_tasks_is_left_alone(settings, own):
    settings.TASKS = own
    assert (engine.backend(), check_tasks()) == (None, [])
