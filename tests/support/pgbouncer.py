"""A PgBouncer of the test's own, in transaction mode, that knows the database by an alias."""

import os
import subprocess
from contextlib import contextmanager
from getpass import getuser

from tests.notifications.web.browsing import required_program
from tests.support.processes import free_port, wait_for_port

CONFIGURATION = """
[databases]
pooled = {target}

[pgbouncer]
listen_addr = 127.0.0.1
listen_port = {port}
unix_socket_dir =
auth_type = any
pool_mode = transaction
log_connections = 0
log_disconnections = 0
"""


@contextmanager
def behind_pgbouncer(database, folder):
    """Yields the entry for DATABASES, as the manual has it."""
    target = {
        "host": database["HOST"] or "127.0.0.1",
        "port": database["PORT"],
        "dbname": database["NAME"],
        "user": database["USER"] or getuser(),
        "password": database["PASSWORD"],
    }
    pairs = " ".join(f"{key}={value}" for key, value in target.items() if value)
    port, file = free_port(), folder / "pgbouncer.ini"
    file.write_text(CONFIGURATION.format(target=pairs, port=port))
    program = required_program("pgbouncer", "/usr/sbin/pgbouncer")
    not_as_root = ["--user", "nobody"] if os.geteuid() == 0 else []
    with subprocess.Popen([program, *not_as_root, file]) as process:
        try:
            wait_for_port(port, process)
            address = {"HOST": "127.0.0.1", "PORT": port, "NAME": "pooled"}
            yield {**database, **address, "DISABLE_SERVER_SIDE_CURSORS": True}
        finally:
            process.kill()
