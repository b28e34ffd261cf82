"""What every API answers. A request is written "READER ADDRESS"."""

import json
from urllib.parse import urlencode

from django.contrib.auth.models import User

from tests.upgrade.host.using import client, command

EXPORT = "notifications_export"
HEADERS = [
    "Content-Type",
    "Last-Modified",
    "Link",
    "X-Activity-First-Known",
    "X-Activity-Last-Given",
]
HAL_QUERIES = [
    {"pageSize": 7},
    {"groupBy": "reason", "pageSize": 0},
    {"groupBy": "project", "pageSize": 0},
    {"sortBy": '[["reason","desc"],["createdAt","asc"]]'},
]
ACTIVITY_QUERIES = ["", "/self", "/by", "/comments", "/filters", "?previews=true&sort=asc&limit=4"]


def read(kept, requests):
    return {request: _answer(kept, request) for request in requests}


def explore(kept):
    """Finds the requests, on the release. Later versions are asked the same ones."""
    answers = read(kept, [f"{user.username} {EXPORT}" for user in User.objects.order_by("pk")])
    for reader in ("mira", "omar"):
        export = json.loads(answers[f"{reader} {EXPORT}"]["body"])
        waiting = [*_hal(export), *_nextcloud(export), *_sharebase(export), *_twocloud(export)]
        while waiting:
            address = waiting.pop(0)
            if (request := f"{reader} {address}") not in answers:
                answer = answers[request] = _answer(kept, request)
                if "hal+json" in answer["headers"].get("Content-Type", ""):
                    waiting += _links(json.loads(answer["body"]))
    return answers


def _answer(kept, request):
    reader, address = request.split(" ", 1)
    if address == EXPORT:
        return {"headers": {"Content-Type": "application/json"}, "body": command(EXPORT, reader)}
    language = {"Accept-Language": "de" if reader == "omar" else "en"}
    response = client(kept["tokens"][reader]).get(address, headers=language)
    return {
        "status": response.status_code,
        "headers": {name: response[name] for name in HEADERS if name in response},
        "body": response.content.decode(),
    }


def _links(node):
    """Every address in the HAL API that a document invites a client to GET."""
    if isinstance(node, dict):
        href = node.get("href") or ""
        is_plain = node.get("method", "get") == "get" and not node.get("templated")
        if is_plain and href.startswith("/api/v3"):
            yield href
        node = [*node.values()]
    if isinstance(node, list):
        for child in node:
            yield from _links(child)


def _each(base, rows):
    """The export lists hidden and scheduled rows too, which must go on answering 404."""
    return [base, *(f"{base}/{row['id']}" for row in rows)]


def _hal(export):
    yield "/api/v3"
    yield from _each("/api/v3/notifications", export["notifications"])
    yield from _each("/api/v3/activities", [entry["activity"] for entry in export["stream"]])
    yield from (f"/api/v3/notifications?{urlencode(query)}" for query in HAL_QUERIES)


def _nextcloud(export):
    addresses = [
        "/ocs/v2.php/cloud/capabilities",
        "/ocs/v2.php/cloud/user",
        "/ocs/v1.php/apps/notifications/api/v1/notifications",
        *_each("/ocs/v2.php/apps/notifications/api/v2/notifications", export["notifications"]),
        *(f"/ocs/v2.php/apps/activity/api/v2/activity{query}" for query in ACTIVITY_QUERIES),
    ]
    for address in addresses:
        yield address  # XML
        yield f"{address}{'&' if '?' in address else '?'}format=json"


def _sharebase(export):
    yield "/api/notifications/unread"
    yield from _each("/api/notifications", export["notifications"])


def _twocloud(export):
    base = f"/users/{export['user']['username']}"
    yield f"{base}/notifications?count=100"
    yield from _each(f"{base}/notifications", export["notifications"])
    yield from _each(f"{base}/devices", export["devices"])
    yield from (f"{base}/devices/{device['id']}/notifications" for device in export["devices"])
