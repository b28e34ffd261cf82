"""Runs work on other database connections."""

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
    """Whether a PostgreSQL session on this database is waiting for a lock."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_stat_clear_snapshot()")
        cursor.execute(
            "SELECT 1 FROM pg_stat_activity "
            "WHERE datname = current_database() AND wait_event_type = 'Lock'"
        )
        return cursor.fetchone() is not None
