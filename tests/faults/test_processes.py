"""Processes that race for a key, and processes that die."""

import signal
import subprocess
import sys
from contextlib import ExitStack

import pytest
from django.db.models import Count

from activity.models import Activity, StreamEntry
from notifications import notify
from notifications.models import Message, Notification, Receipt
from tests.support.factories import crowd
from tests.support.processes import site_env

PRELUDE = """
import django, os, signal, sys
django.setup()
from django.contrib.auth.models import User
from django.db import connection
from activity import record
from notifications import notify
everyone = User.objects.all()
"""

RACE = """
print("ready", flush=True)
for key in sys.stdin:
    print(notify(everyone.order_by(sys.argv[1]), "Once", key=key), flush=True)
"""

DIE_AFTER_WRITING = """
def die(execute, sql, *arguments):
    result = execute(sql, *arguments)
    if sql.startswith("INSERT") and sys.argv[1] in sql.partition("(")[0]:
        os.kill(os.getpid(), signal.SIGKILL)
    return result

connection.execute_wrappers.append(die)
"""


def python(code, *arguments):
    return subprocess.Popen(
        [sys.executable, "-c", PRELUDE + code, *arguments],
        env=site_env(),
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
        bufsize=1,
    )


def test_processes_racing_for_a_key_tell_each_person_once():
    crowd(200)
    with ExitStack() as stack:
        racers = [stack.enter_context(python(RACE, order)) for order in ("pk", "-pk", "?")]
        assert [racer.stdout.readline() for racer in racers] == ["ready\n"] * 3
        for turn in range(10):
            for racer in racers:
                racer.stdin.write(f"release-{turn}\n")
            assert sum(int(racer.stdout.readline()) for racer in racers) == 200
    per_person = Notification.objects.values("recipient").annotate(told=Count("*"))
    assert [row["told"] for row in per_person] == [10] * 200
    assert not Message.objects.filter(notifications=None).exists()


@pytest.mark.parametrize("model", [Receipt, Notification])
def test_a_killed_send_leaves_nothing_and_can_be_repeated(model):
    everyone = crowd(5_000)
    code = DIE_AFTER_WRITING + "notify(everyone, 'Large', key='large')"
    with python(code, model._meta.db_table) as sender:
        assert sender.wait() == -signal.SIGKILL
    assert [table.objects.count() for table in (Message, Receipt, Notification)] == [0, 0, 0]
    assert notify(everyone, "Large", key="large") == 5_000


def test_a_send_killed_as_it_returns_leaves_everything():
    crowd(5_000)
    with python("notify(everyone, 'Large'); os.kill(os.getpid(), signal.SIGKILL)") as sender:
        assert sender.wait() == -signal.SIGKILL
    assert Notification.objects.count() == 5_000


def test_an_event_killed_while_notifying_is_not_recorded():
    crowd(500)
    code = "record('commented', None, 'Hello', audience=everyone, comment='@crowd1')"
    with python(DIE_AFTER_WRITING + code, Notification._meta.db_table) as recorder:
        assert recorder.wait() == -signal.SIGKILL
    assert [table.objects.count() for table in (Activity, StreamEntry, Message)] == [0, 0, 0]
