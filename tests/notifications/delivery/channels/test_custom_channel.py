"""A webhook channel, written with nothing but the documented interface."""

import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import httpx
import pytest
from django.conf import settings
from django.core import checks
from django.core.management import CommandError

from notifications import Preferences, notify
from notifications.delivery import Channel, Undeliverable
from notifications.models import Delivery


class Webhook(Channel):
    def reaches(self, user):
        return bool(user.first_name)

    def open(self):
        self.client = httpx.Client(timeout=30, trust_env=False)

    def close(self):
        self.client.close()

    def send(self, envelope):
        body = {"to": envelope.user.first_name, "text": envelope.items[0].subject.plain}
        response = self.client.post(
            settings.WEBHOOK_URL, json=body, headers={"Idempotency-Key": envelope.key}
        )
        if response.status_code == 410:
            raise Undeliverable("the hook was removed")
        response.raise_for_status()


class AsyncWebhook(Channel):
    async def send(self, envelope):
        async with httpx.AsyncClient(timeout=30, trust_env=False) as client:
            await client.post(settings.WEBHOOK_URL, json={"text": envelope.items[0].subject.plain})


class Unfinished(Channel):
    pass


class Receiver(BaseHTTPRequestHandler):
    def do_POST(self):
        self.server.bodies.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
        self.server.keys.append(self.headers["Idempotency-Key"])
        self.send_response(self.server.status)
        self.end_headers()

    def log_message(self, *arguments):
        pass


@pytest.fixture
def hook(settings, configure):
    with ThreadingHTTPServer(("127.0.0.1", 0), Receiver) as server:
        server.bodies, server.keys, server.status = [], [], 204
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        settings.WEBHOOK_URL = f"http://127.0.0.1:{server.server_port}/"
        configure(CHANNELS={"chat": f"{__name__}.Webhook"})
        yield server
        server.shutdown()


def test_it_gets_preferences_and_is_never_sent_a_digest(
    ada, ben, outsider, hook, clock, client_for
):
    switches = {"notifications": {"chat": {"subscribed": False}}}
    client_for(ben).patch("/api/v3/users/me/preferences", switches, "application/json")
    Preferences(ada).update(digest=True)
    notify([ada, ben, outsider], "Hello")
    clock.tick()
    assert hook.bodies == [{"to": "Ada", "text": "Hello"}]


def test_an_error_is_retried_under_the_same_key(ada, hook, clock):
    hook.status = 503
    notify(ada, "Hello")
    clock.tick()
    hook.status = 204
    clock.tick(minutes=1)
    notify(ada, "Hello")
    clock.tick(days=1)
    first, again, other = hook.keys
    assert first == again != other


def test_undeliverable_is_not_retried(ada, hook, clock):
    hook.status = 410
    notify(ada, "Hello")
    clock.tick()
    clock.tick(days=1)
    assert len(hook.bodies) == 1
    assert Delivery.objects.values_list("status", "last_error").get() == (
        *("failed", "the hook was removed"),
    )


def test_send_may_be_async(ada, hook, clock, configure):
    configure(CHANNELS={"chat": f"{__name__}.AsyncWebhook"})
    notify(ada, "Hello")
    clock.tick()
    assert hook.bodies == [{"text": "Hello"}]


def test_a_broken_channel_holds_up_no_other_and_loses_nothing(ada, hook, clock, configure):
    configure(CHANNELS={"fax": "no.Such", "chat": f"{__name__}.Webhook"})
    notify(ada, "Hello")
    with pytest.raises(CommandError, match=r"'no\.Such' is not a channel"):
        clock.tick()
    assert (len(hook.bodies), Delivery.objects.get(channel="fax").status) == (1, "pending")


@pytest.mark.parametrize(
    ("channels", "expected"),
    [
        ({"chat": f"{__name__}.Webhook"}, []),
        ({"inbox": f"{__name__}.Webhook"}, ["E020"]),
        ({"chat": "no.Such"}, ["E021"]),
        ({"chat": "json.loads"}, ["E021"]),
        ({"chat": f"{__name__}.Unfinished"}, ["E021"]),
        ({"email": "notifications.delivery.EmailChannel"}, ["E022"]),
    ],
)
def test_system_checks(db, configure, channels, expected):
    configure(CHANNELS=channels)
    assert [
        message.id.removeprefix("hal_notifications.") for message in checks.run_checks()
    ] == expected
