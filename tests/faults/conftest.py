import pytest
from django.db import connection


@pytest.fixture(autouse=True)
def _commits_are_real(transactional_db):
    pass


@pytest.fixture
def postgresql():
    if connection.vendor != "postgresql":
        pytest.skip("needs PostgreSQL: set DATABASE_URL")


@pytest.fixture
def sqlite():
    if connection.vendor != "sqlite":
        pytest.skip("is about SQLite")


@pytest.fixture
def row_locks():
    if connection.vendor == "sqlite":
        pytest.skip("needs PostgreSQL or MariaDB: set DATABASE_URL")
