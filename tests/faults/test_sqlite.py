"""SQLite has one writer at a time. The others must wait their turn, not fail."""

import sqlite3
from contextlib import closing
from threading import Event

import pytest
from django.db import connection, transaction

from activity import Stream, record
from notifications import Inbox, Preferences, notify, watch, withdraw
from notifications_project.tracker.models import WorkPackage
from tests.faults.threads import background
from tests.support.processes import wait_until

pytestmark = pytest.mark.usefixtures("sqlite")

WRITES = {
    "notify": lambda user, task: notify(user, "News", resource=task),
    "notify in a transaction": transaction.atomic(lambda user, task: notify(user, "News")),
    "record": lambda user, task: record("updated", task, "Updated", audience=user),
    "watch": watch,
    "withdraw": lambda user, task: withdraw(task),
    "mark read": lambda user, task: Inbox(user).mark_read(),
    "switch a reason off": lambda user, task: Preferences(user).set("watched", False),
    "change the profile": lambda user, task: Preferences(user).update(language="de"),
    "hide types": lambda user, task: Stream(user).set_hidden_types(["created"]),
    "delete an object": lambda user, task: WorkPackage.objects.filter(pk=task.pk).delete(),
}


@pytest.mark.parametrize("write", WRITES.values(), ids=WRITES)
def test_with_djangos_default_options_a_write_waits_for_another(ada, task, write):
    """A transaction that reads before it writes would fail at once: "database is locked"."""
    notify(ada, "Earlier", resource=task)
    writing = Event()

    def note_write(sql):
        if sql.startswith(("INSERT", "UPDATE", "DELETE")):
            writing.set()

    def with_default_options():
        connection.ensure_connection()
        connection.transaction_mode = None
        connection.connection.set_trace_callback(note_write)
        write(ada, task)

    name = connection.settings_dict["NAME"]
    with background() as start, closing(sqlite3.connect(name)) as other:
        other.execute("UPDATE auth_user SET last_name = 'Lovelace'")
        outcome = start(with_default_options)
        wait_until(lambda: writing.is_set() or outcome.done())
        other.commit()
    assert outcome.exception() is None
