"""Runs work on other database connections."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from threading import Barrier

from django.db import connection, connections


def _on_own_connection(job, *arguments):
    try:
        return job(*arguments)
    finally:
        connections.close_all()


def together(*jobs):
    """Start the jobs at the same moment. Returns their results, or raises the first error."""
    barrier = Barrier(len(jobs))

    def start(job):
        connection.ensure_connection()
        barrier.wait()
        return job()

    with ThreadPoolExecutor(len(jobs)) as pool:
        futures = [pool.submit(_on_own_connection, start, job) for job in jobs]
    return [future.result() for future in futures]


@contextmanager
def background():
    """Yields a function that starts a job and returns its future."""
    with ThreadPoolExecutor(4) as pool:
        yield lambda job: pool.submit(_on_own_connection, job)


def someone_waits():
    """Whether a session on this database is waiting for a lock."""
    with connection.cursor() as cursor:
        if connection.vendor == "mysql":
            time.sleep(0.15)  # the table is refreshed only after a pause between reads
            cursor.execute(
                "SELECT 1 FROM information_schema.innodb_trx JOIN information_schema.processlist "
                "ON id = trx_mysql_thread_id WHERE db = DATABASE() AND trx_state = 'LOCK WAIT'"
            )
            return cursor.fetchone() is not None
        cursor.execute("SELECT pg_stat_clear_snapshot()")
        cursor.execute(
            "SELECT 1 FROM pg_stat_activity "
            "WHERE datname = current_database() AND wait_event_type = 'Lock'"
        )
        return cursor.fetchone() is not None
