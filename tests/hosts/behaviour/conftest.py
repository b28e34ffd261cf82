from contextlib import ExitStack

import pytest
from django.conf import settings
from django.contrib.auth import get_user_model
from django.contrib.contenttypes.models import ContentType
from django.core.cache import cache
from django.core.management import call_command
from django.db import connections

from tests.hosts.shop.models import Branch, Order


@pytest.fixture(scope="session", autouse=True)
def _collected_static_files():
    if settings.STATIC_ROOT:
        call_command("collectstatic", interactive=False, verbosity=0)


def refuse_our_tables(execute, sql, *arguments):
    assert "hal_" not in sql, f"A replica may lag, and was asked: {sql}"
    return execute(sql, *arguments)


@pytest.fixture(autouse=True)
def _fresh_site():
    cache.clear()
    ContentType.objects.clear_cache()
    with ExitStack() as stack:
        if "replica" in connections:
            stack.enter_context(connections["replica"].execute_wrapper(refuse_our_tables))
        yield


def saved(model, **fields):
    """Read back, as a view would have it: on a site with a replica, from there."""
    return model._default_manager.get(pk=model._default_manager.create(**fields).pk)


@pytest.fixture
def ada():
    return saved(get_user_model(), login="ada@example.com")


@pytest.fixture
def ben():
    return saved(get_user_model(), login="ben@example.com")


@pytest.fixture
def boss():
    return saved(get_user_model(), login="boss@example.com", is_staff=True)


@pytest.fixture
def branch(ada, ben):
    branch = saved(Branch, name="Harbour")
    branch.staff.set([ada.pk, ben.pk])
    return branch


@pytest.fixture
def order(branch):
    return saved(Order, code="A-1 ü%", branch_id=branch.pk)
