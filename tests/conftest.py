import pytest
from django.core.cache import cache
from django.test import Client
from hypothesis import HealthCheck
from hypothesis import settings as hypothesis_settings

from notifications.users import tokens
from tests.support import tracker
from tests.support.factories import ProjectFactory, UserFactory, WorkPackageFactory
from tests.support.processes import asgi_server
from tests.support.schedule import Schedule

hypothesis_settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
hypothesis_settings.load_profile("seeded")


def pytest_configure(config):
    config.pluginmanager.register(Schedule())


@pytest.fixture(autouse=True)
def _fresh_rate_limits():
    cache.clear()


@pytest.fixture
def configure(settings):
    """Sets keys of HAL_NOTIFICATIONS for one test."""

    def apply(**values):
        settings.HAL_NOTIFICATIONS = {**settings.HAL_NOTIFICATIONS, **values}

    return apply


@pytest.fixture
def tracking(monkeypatch):
    """From here on the demo records its saves and comments, as it does outside the tests."""
    with tracker.as_declared(monkeypatch):
        yield


@pytest.fixture
def ada(db):
    return UserFactory(username="ada", first_name="Ada", last_name="Byron")


@pytest.fixture
def ben(db):
    return UserFactory(username="ben", first_name="Ben", last_name="Okafor")


@pytest.fixture
def outsider(db):
    """A member of no project."""
    return UserFactory(username="outsider")


@pytest.fixture
def project(ada, ben):
    return ProjectFactory(name="Website", members=[ada, ben])


@pytest.fixture
def task(project):
    return WorkPackageFactory(project=project, subject="Fix login")


@pytest.fixture
def client_for(db):
    """Makes a client that sends a user's API token."""

    def make(user):
        bearer = f"Bearer {tokens.issue(user)[1]}"
        return Client(enforce_csrf_checks=True, headers={"Authorization": bearer})

    return make


@pytest.fixture
def server(transactional_db):
    """The origin of a live server on this test's database."""
    with asgi_server() as origin:
        yield origin
