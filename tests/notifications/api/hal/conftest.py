import json

import pytest

from tests.notifications.api.hal.schemas import validate

NOTIFICATIONS = "/api/v3/notifications"


def where(name, operator, *values):
    return {name: {"operator": operator, "values": list(values)}}


def error_name(document):
    return document["errorIdentifier"].rpartition(":")[2]


def subjects(collection):
    return [element["subject"] for element in collection["_embedded"]["elements"]]


class Api:
    """A client that checks the status, the headers and the schema of every answer."""

    def __init__(self, client):
        self.client = client

    def get(self, href, status=200, **params):
        return self.call("GET", href, status, None, params)

    def post(self, href, status=204, body=None, **params):
        return self.call("POST", href, status, {} if body is None else body, params)

    def call(self, method, href, status, body=None, params=None):
        query = {
            name: json.dumps(value) if isinstance(value, list) else value
            for name, value in (params or {}).items()
        }
        data = "" if body is None else json.dumps(body)
        response = self.client.generic(
            method, href, data, "application/json", query_params=query or None
        )
        assert response.status_code == status, response.content
        assert "private" in response["Cache-Control"]
        if status == 204:
            assert not response.content
            return None
        assert response["Content-Type"] == "application/hal+json; charset=utf-8"
        return validate(response.json())

    def follow(self, document, rel, body=None):
        link = document["_links"][rel]
        method = link.get("method", "get").upper()
        body = {} if body is None and method == "POST" else body
        return self.call(method, link["href"], 200 if method in {"GET", "PATCH"} else 204, body)

    def newest(self, **params):
        return self.get(NOTIFICATIONS, **params)["_embedded"]["elements"][0]


@pytest.fixture
def api_for(client_for):
    return lambda user: Api(client_for(user))


@pytest.fixture
def api(api_for, ada):
    return api_for(ada)
