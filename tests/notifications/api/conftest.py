import json
from types import SimpleNamespace

import pytest
from django.contrib.auth.models import Permission

from notifications import Inbox
from notifications.api.common import throttling
from tests.support.factories import UserFactory

ORIGIN = "http://testserver"
NOTIFICATIONS = "apps/notifications/api/v2/notifications"
ACTIVITY = "apps/activity/api/v2/activity"
SEND = "apps/notifications/api/v2/admin_notifications"
SEND_RICH = "apps/notifications/api/v3/admin_notifications"


def newest_id(user, folder="inbox"):
    return Inbox(user, folder).list(1)[0].id


def allowed(*codenames):
    """A new user who has exactly these permissions."""
    user = UserFactory()
    user.user_permissions.set([Permission.objects.get(codename=name) for name in codenames])
    return user


def call(client, method, path, body=None, content_type="application/json", **options):
    """Sends text and bytes as they are, and anything else as JSON."""
    data = body if isinstance(body, str | bytes) else "" if body is None else json.dumps(body)
    return client.generic(method, path, data, content_type, **options)


def parsed(response):
    return json.loads(response.content)


class Ocs:
    """A Nextcloud client that asks for JSON."""

    def __init__(self, client):
        self.client = client

    def call(self, method, route, body=None, *, entry=2, headers=None, **params):
        return call(
            self.client,
            method,
            f"/ocs/v{entry}.php/{route}",
            body,
            query_params={"format": "json", **params},
            headers={"OCS-APIRequest": "true", **(headers or {})},
        )

    def get(self, route, **params):
        return self.call("GET", route, **params)

    def data(self, route, method="GET", body=None, **params):
        response = self.call(method, route, body, **params)
        assert response.status_code == 200, response.content
        return response.json()["ocs"]["data"]


def outcome(response):
    """The HTTP status, and the OCS status code if there is a body."""
    code = response.json()["ocs"]["meta"]["statuscode"] if response.content else None
    return response.status_code, code


@pytest.fixture
def ocs_for(client_for):
    return lambda user: Ocs(client_for(user))


@pytest.fixture
def ocs(ocs_for, ada):
    return ocs_for(ada)


@pytest.fixture
def sender(db):
    return allowed("send_message")


@pytest.fixture
def rate_clock(monkeypatch):
    """Holds the rate limits' clock at 20 seconds past a minute."""
    held = SimpleNamespace(now=6020)
    monkeypatch.setattr(throttling, "time", SimpleNamespace(time=lambda: held.now))
    return held
