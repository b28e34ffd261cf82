"""Ids repeat across tenants. Here they share the rows, so only the hub can keep them apart."""

import os
import secrets
from contextlib import contextmanager
from contextvars import ContextVar

import pytest
from django.db import connection, transaction

from activity import people
from notifications import notify, tenancy
from notifications.live import hub
from tests.notifications.live.conftest import on_postgresql, wake_directly
from tests.support.processes import ROOT, database_url, python_env, run, wait_until

pytestmark = pytest.mark.django_db(transaction=True)

TENANT = ContextVar("tenant", default="")
GONE = set()


class Tenants:
    has_own_tables = True

    def current(self):
        return TENANT.get()

    @contextmanager
    def enter(self, key):
        if key in GONE:
            raise LookupError(key)
        token = TENANT.set(key)
        try:
            yield
        finally:
            TENANT.reset(token)


@pytest.fixture
def tabs(configure, open_tab, ada):
    configure(TENANCY=f"{__name__}.Tenants")
    opened = []
    for key in "ab":
        with tenancy.entered(key):
            opened.append(open_tab(ada))
    yield opened
    GONE.clear()


def test_an_event_stays_in_the_tenant_that_published_it(tabs, open_tab, ada, ben):
    in_a, in_b = tabs
    with tenancy.entered("b"):
        marker = open_tab(ben)

    def commit_after_leaving():
        with transaction.atomic(), tenancy.entered("a"):
            notify(ada, "Hello")

    assert in_a.hears(commit_after_leaving)
    with tenancy.entered("b"):
        assert marker.hears(lambda: notify(ben, "Marker"))
    assert in_b.wakes == 1


def test_each_tenant_is_asked_who_is_active(monkeypatch, request):
    monkeypatch.setattr(hub, "SWEEP", 0.1)
    in_a, in_b = request.getfixturevalue("tabs")
    everyone = people.active_users
    monkeypatch.setattr(
        people, "active_users", lambda: everyone() if TENANT.get() == "b" else everyone().none()
    )
    wait_until(lambda: in_a.ended)
    assert not in_b.ended


@on_postgresql  # elsewhere each tenant has a listener of its own
def test_a_tenant_that_has_gone_costs_the_others_nothing(monkeypatch, request, ada, caplog):
    monkeypatch.setattr(hub, "SWEEP", 0.1)
    monkeypatch.setattr(hub, "SWEEP_AGAIN", 0.1)
    in_a, in_b = request.getfixturevalue("tabs")
    GONE.add("a")
    wait_until(lambda: in_a.ended)
    assert (in_b.ended, in_b.wakes) == (False, 1)
    with tenancy.entered("b"):
        assert in_b.hears(lambda: wake_directly(ada))
    assert caplog.text.count("of the tenant 'a' could not be checked") == 1


OUR_OTHER_NEEDS = ["django-filter", "drf-hal-json", "markdown-it-py"]
PACKAGES = ["django~=5.2.0", "djangorestframework-simplejwt", *OUR_OTHER_NEEDS]
PACKAGES += ["django-tenants", "psycopg[binary,pool]", "dj-database-url", "uvicorn", "httpx"]


@pytest.mark.integration
@on_postgresql
def test_on_django_tenants_with_simplejwt(transactional_db):
    name = f"hal_tenants_{secrets.token_hex(4)}"
    env = {
        **os.environ,
        "DATABASE_URL": f"{database_url().rpartition('/')[0]}/{name}",
        "DJANGO_SETTINGS_MODULE": "tests.notifications.live.schemas.settings",
    }
    python = python_env(*PACKAGES) / "python"
    with connection.cursor() as cursor:
        cursor.execute(f"CREATE DATABASE {name}")
        try:
            said = run(python, "-m", "tests.notifications.live.schemas.visit", cwd=ROOT, env=env)
        finally:
            cursor.execute(f"DROP DATABASE {name} WITH (FORCE)")
    assert said.endswith("All held.\n")


def test_a_user_whom_only_the_request_knows_is_explained(open_tab, caplog):
    hub._warn_of_unknown_user.cache_clear()
    tab = open_tab(people.user_model()(pk=987))
    wait_until(lambda: "TENANCY" in caplog.text)
    assert tab.ended
