import getpass
import os
import subprocess
import tempfile
import threading
from contextlib import ExitStack
from pathlib import Path

import pytest
from django.db import connection, connections

from notifications import tenancy
from notifications.live import hub, listening, topics, transports
from tests.notifications.web.browsing import required_program
from tests.support.processes import free_port, is_listening, wait_until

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
def pgbouncer(transactional_db):
    """Settings that reach the test's database in transaction mode, under another name."""
    program = required_program("pgbouncer", "/usr/sbin/pgbouncer")
    database, (host, real_port), port = connection.settings_dict, server_address(), free_port()
    login = f"user={database['USER'] or getpass.getuser()}"
    login += f" password={database['PASSWORD']}" if database["PASSWORD"] else ""
    with tempfile.TemporaryDirectory() as folder:
        os.chmod(folder, 0o755)
        config = Path(folder, "pgbouncer.ini")
        config.write_text(
            f"[databases]\nalias = host={host} port={real_port} dbname={database['NAME']} {login}\n"
            f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\n"
            "auth_type = any\npool_mode = transaction\n"
        )
        not_root = ["-u", "nobody"] if os.geteuid() == 0 else []
        with subprocess.Popen([program, "-q", *not_root, config]) as process:
            try:
                wait_until(lambda: is_listening(port), 10)
                yield {"HOST": "127.0.0.1", "PORT": port, "NAME": "alias"}
            finally:
                process.kill()


def wake_directly(user):
    transports.publish(topics.scope(tenancy.tables()) + topics.user(user.pk))
