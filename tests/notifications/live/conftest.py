import threading
from contextlib import ExitStack

import pytest
from django.db import connection, connections

from notifications import tenancy
from notifications.live import hub, listening, topics, transports
from tests.support.pgbouncer import behind_pgbouncer
from tests.support.processes import wait_until

REDIS = "redis://127.0.0.1:6379"
on_postgresql = pytest.mark.skipif(connection.vendor != "postgresql", reason="needs PostgreSQL")


class Tab(hub.Subscriber):
    """A subscriber that counts its wake-ups, and so needs no event loop."""

    def __init__(self, user_id, token_id=None):
        super().__init__(user_id, token_id, None, tenancy.current(), tenancy.tables(), _loop=None)
        self.wakes = 0

    def wake(self):
        self.wakes += 1

    def hears(self, action):
        before = self.wakes
        action()
        return wait_until(lambda: self.wakes > before, 20)


@pytest.fixture
def open_tab(transactional_db):
    """Subscribes to the real hub, and returns after the opening event."""

    def subscribe(user, token_id=None):
        tab = Tab(user.pk, token_id)
        stack.enter_context(hub.current_hub().subscribed(tab))
        wait_until(lambda: tab.wakes)
        return tab

    with ExitStack() as stack:
        yield subscribe
    wait_until(lambda: not any(thread.name == "hal-watchdog" for thread in threading.enumerate()))
    hub._hubs.clear()


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(listening, "ECHO_EVERY", 0.3)
    monkeypatch.setattr(listening, "ECHO_WAIT", 1)
    monkeypatch.setattr(hub, "PATIENCE", 2)
    monkeypatch.setattr(hub, "MAX_PAUSE", 0.2)


@pytest.fixture
def other_threads_use(transactional_db, monkeypatch):
    """Changes the database's settings for new threads. The test's own connection stays."""

    def change(**settings):
        connection.ensure_connection()
        monkeypatch.setitem(connections.settings, "default", connection.settings_dict | settings)
        transports._redis.cache_clear()

    yield change
    if pool := getattr(connection, "_connection_pools", {}).pop("default", None):
        pool.close()


def server_address():
    return connection.settings_dict["HOST"] or "127.0.0.1", connection.settings_dict["PORT"] or 5432


@pytest.fixture
def pgbouncer(transactional_db, tmp_path):
    """Settings that reach the test's database in transaction mode, under another name."""
    with behind_pgbouncer(connection.settings_dict, tmp_path) as database:
        yield {key: database[key] for key in ("HOST", "PORT", "NAME")}


def wake_directly(user):
    transports.publish(topics.scope(tenancy.tables()) + topics.user(user.pk))
