"""A database for one upgrade, on the server that DATABASE_URL names."""

import os
import secrets
from contextlib import closing, contextmanager
from urllib.parse import urlsplit

import dj_database_url


@contextmanager
def own_database(folder):
    """Yields the URL of an empty database, and the packages that a site needs to reach it."""
    url = os.environ.get("DATABASE_URL") or "sqlite://"
    server = dj_database_url.parse(url)
    if "sqlite" in server["ENGINE"]:
        yield f"sqlite:///{folder / 'db.sqlite3'}", []
        return
    name = f"{server['NAME']}_upgrade_{secrets.token_hex(4)}"
    if "postgresql" in server["ENGINE"]:
        execute, driver, options = _on_postgresql, "psycopg[binary]", ""
    else:
        execute, driver, options = _on_mariadb, "mysqlclient", "CHARACTER SET utf8mb4"
    execute(server, f'CREATE DATABASE "{name}" {options}')
    try:
        yield urlsplit(url)._replace(path=f"/{name}").geturl(), [driver]
    finally:
        execute(server, f'DROP DATABASE "{name}"')


def _login(server):
    return {key.lower(): server[key] for key in ("HOST", "PORT", "USER", "PASSWORD") if server[key]}


def _on_postgresql(server, statement):
    import psycopg

    with psycopg.connect(dbname="postgres", autocommit=True, **_login(server)) as connection:
        connection.execute(statement)


def _on_mariadb(server, statement):
    import MySQLdb

    with closing(MySQLdb.connect(sql_mode="ANSI_QUOTES", **_login(server))) as connection:
        connection.cursor().execute(statement)
