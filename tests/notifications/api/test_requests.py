"""Bodies, limits and failures, alike in every API and each in that API's format."""

import json
from io import BytesIO

import httpx
import pytest
from django.test import Client

from notifications import Inbox
from notifications.api.common.bodies import MAX_BODY
from notifications.inbox.selection import Selection
from notifications.models import Message
from notifications.users import tokens
from tests.notifications.api.conftest import (
    ACTIVITY,
    NOTIFICATIONS,
    SEND,
    SEND_RICH,
    allowed,
    call,
    parsed,
)

TEXT = "Grüße"
ENTRY = {"nature": "message", "body": TEXT}
OCS_HEADER = {"OCS-APIRequest": "true"}
SENDS = {
    f"/ocs/v2.php/{SEND}/ada?format=json": {"shortMessage": TEXT},
    f"/ocs/v2.php/{SEND_RICH}/ada?format=json": {"subject": TEXT},
    "/users/ada/notifications": {"notifications": [ENTRY]},
    "/notifications": {"notifications": [ENTRY], "broadcast_filter": {"targets": "users"}},
}
LISTS = [
    f"/ocs/v2.php/{NOTIFICATIONS}?format=json",
    "/api/notifications",
    "/users/ada/notifications",
]


@pytest.fixture
def post(client_for, sender, ada):
    client = client_for(sender)
    return lambda url, *body: call(client, "POST", url, *body, headers=OCS_HEADER)


def refusal(url, response):
    """The status, once the body has proved to be an error of that URL's API."""
    document = parsed(response)
    if url.startswith("/ocs/"):
        assert document["ocs"]["meta"]["status"] == "failure"
        assert document["ocs"]["meta"]["message"]
    elif url.startswith("/api/"):
        assert [*document] == ["Message"]
    else:
        assert document["code"] == response.status_code
        assert document["errors"][0]["code"].startswith("ERROR_")
    return response.status_code


@pytest.mark.parametrize(
    ("encoding", "content_type"),
    [
        ("utf-8", "application/json; charset=UTF-8"),
        ("utf-8", "notifications/json"),
        ("utf-8-sig", "application/json"),
        ("utf-8-sig", "application/json; charset=iso-8859-1"),
        ("utf-16", "application/json"),
        ("utf-16-le", "application/json; charset=utf-16le"),
        ("cp1252", 'Application/JSON;charset="windows-1252"'),
    ],
)
def test_a_byte_order_mark_or_a_charset_is_read_like_clean_json(post, ada, encoding, content_type):
    for url, body in SENDS.items():
        raw = json.dumps(body, ensure_ascii=False).encode(encoding)
        assert post(url, raw, content_type).status_code in {200, 201}
    assert [item.subject.plain for item in Inbox(ada).list()] == [TEXT] * len(SENDS)


def test_the_bodys_charset_does_not_apply_to_the_query(post, ada):
    url = f"/ocs/v2.php/{SEND}/ada?shortMessage=Gr%C3%BC%C3%9Fe"
    assert post(url, {}, "application/json; charset=iso-8859-1").status_code == 200
    assert Inbox(ada).list()[0].subject.plain == TEXT


@pytest.mark.parametrize(
    ("raw", "charset"),
    [
        (b'{"subject": "Gr\xfc\xdfe"}', "utf-8"),
        (b"{}", "nonsense"),
        (b'{"a": 1, "a": 2}', "utf-8"),
        (b'{"a": NaN}', "utf-8"),
        (b'{"a": ' + b"9" * 5000 + b"}", "utf-8"),
        (b"[" * 100_000, "utf-8"),
        (b"null", "utf-8"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_body_that_cannot_be_read(post, raw, charset):
    for url in SENDS:
        response = post(url, raw, f"application/json; charset={charset}")
        assert refusal(url, response) == 400
        assert b"The request body" in response.content
    assert not Message.objects.exists()


@pytest.mark.parametrize(("charset", "end"), [("punycode", "-"), ("unicode_escape", "")])
def test_a_python_codec_is_no_charset(post, charset, end):
    raw = json.dumps(SENDS["/notifications"]) + end
    assert post("/notifications", raw, f"application/json; charset={charset}").status_code == 400


@pytest.mark.parametrize("url", LISTS)
def test_a_wrong_method(client_for, ada, url):
    response = client_for(ada).patch(url)
    assert refusal(url, response) == 405
    assert "GET" in response["Allow"]


@pytest.mark.parametrize("url", [f"/ocs/v2.php/{ACTIVITY}", *LISTS[1:]])
def test_too_many_parameters(client_for, ada, url):
    response = client_for(ada).get(f"{url}?{'a&' * 2000}", headers={"Accept": "application/json"})
    assert refusal(url, response) == 400


@pytest.mark.parametrize("url", LISTS)
def test_a_crash_is_answered_in_the_format_and_reported(client_for, ada, url, monkeypatch, caplog):
    monkeypatch.setattr(Selection, "page", lambda *args: 1 / 0)
    client = client_for(ada)
    client.raise_request_exception = False
    response = client.get(url)
    assert refusal(url, response) == 500
    assert b"zero" not in response.content
    assert response.exc_info[0] is ZeroDivisionError  # by got_request_exception
    assert [record.exc_info[0] for record in caplog.records] == [ZeroDivisionError]


@pytest.mark.parametrize("url", ["/api/notifications", "/users/ada/notifications/1"])
def test_the_cookie_needs_a_csrf_token(ada, url):
    client = Client(enforce_csrf_checks=True)
    client.force_login(ada)
    assert refusal(url, client.delete(url)) == 403


class Unreadable(BytesIO):
    def read(self, *args):
        raise AssertionError("the body was read")


@pytest.mark.parametrize("url", [*SENDS, f"/ocs/v1.php/{SEND}/ada?format=json", LISTS[1]])
def test_an_oversized_body_is_refused_unread_and_before_any_query(url):
    declared = {"CONTENT_LENGTH": str(MAX_BODY + 1), "wsgi.input": Unreadable()}
    response = call(Client(headers={"Authorization": "Bearer hal_0"}), "POST", url, **declared)
    assert refusal(url, response) == 413


def test_a_body_of_exactly_the_limit_is_read(post):
    for url, body in SENDS.items():
        assert post(url, json.dumps(body).ljust(MAX_BODY)).status_code in {200, 201}


@pytest.mark.integration
def test_an_oversized_body_of_undeclared_length_is_refused(server, sender, ada):
    headers = {**OCS_HEADER, "Authorization": f"Bearer {tokens.issue(sender)[1]}"}
    headers["Content-Type"] = "application/json"
    for url, body in SENDS.items():
        for padding in (MAX_BODY, 3_000_000):  # past our limit, and past Django's
            chunks = iter([json.dumps(body).encode(), b" " * padding])
            response = httpx.post(server + url, content=chunks, headers=headers, timeout=60)
            assert refusal(url, response) == 413
    assert not Message.objects.exists()


def test_sends_share_one_allowance_per_sender_and_minute(post, client_for, configure, rate_clock):
    configure(SENDS_PER_MINUTE=len(SENDS))
    for url, body in SENDS.items():
        assert post(url, {}).status_code == 400
        assert post(url, body).status_code in {200, 201}
    for url, body in SENDS.items():
        for entry in ("v1.php", "v2.php"):
            response = post(url.replace("v2.php", entry), body)
            assert (refusal(url, response), response["Retry-After"]) == (429, "40")
    assert Message.objects.count() == len(SENDS)

    other = client_for(allowed("send_message"))
    assert call(other, "POST", url, body).status_code == 201
    rate_clock.now += 40
    assert post(url, body).status_code == 201


def test_each_notification_in_a_request_counts(post, configure, rate_clock):
    configure(SENDS_PER_MINUTE=3)
    url, body = "/users/ada/notifications", {"notifications": [ENTRY, ENTRY]}
    assert [post(url, body).status_code for _ in range(2)] == [201, 429]
    assert Message.objects.count() == 2


@pytest.mark.parametrize("url", LISTS)
def test_wrong_tokens_are_rate_limited(client_for, ada, configure, rate_clock, url):
    configure(FAILED_LOGINS_PER_MINUTE=1)
    client = Client(headers={"Authorization": "Bearer hal_0"})
    assert refusal(url, client.get(url)) == 401
    assert (refusal(url, response := client.get(url)), response["Retry-After"]) == (429, "40")
    assert client_for(ada).get(url).status_code == 200
