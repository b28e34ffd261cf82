"""Many streams connect at once, as after a deploy."""

import asyncio
import threading
from contextlib import AsyncExitStack

import httpx
import pytest
from django.core.signals import request_started
from django.test import Client
from django.urls import reverse

from notifications.live import turnstile
from tests.support.processes import asgi_server

PATH = "/api/v3/notifications/events"


@pytest.mark.integration
def test_all_open_through_a_small_pool_and_leave_room_for_pages(transactional_db, ada):
    (browser := Client()).force_login(ada)
    options = {
        "cookies": {"sessionid": browser.session.session_key},
        "limits": httpx.Limits(max_connections=None),
        "timeout": 40,
    }

    async def storm(origin):
        async def stream():
            response = await stack.enter_async_context(client.stream("GET", PATH))
            assert response.status_code == 200
            held.append(lines := response.aiter_lines())
            while await anext(lines) != "event: change":
                pass
            return int(response.headers["In-Hand"])

        held = []
        async with httpx.AsyncClient(base_url=origin, **options) as client:
            # Those that reach no view must give their turns back too.
            refused = await asyncio.gather(*(client.get(f"{PATH}?away") for _ in range(5)))
            assert {response.status_code for response in refused} == {403}
            async with AsyncExitStack() as stack:
                *in_hand, page = await asyncio.gather(
                    *(stream() for _ in range(40)), client.get("/inbox/")
                )
                assert page.status_code == (await client.get("/inbox/")).status_code == 200
        assert max(in_hand) <= turnstile.AT_ONCE + 1

    with asgi_server(DJANGO_SETTINGS_MODULE="tests.notifications.web.crowded_settings") as origin:
        asyncio.run(storm(origin))


def test_a_request_that_is_dropped_gives_its_turn_back(db):
    def arrive():
        for _ in range(turnstile.AT_ONCE + 1):  # on one thread, they share a turn
            request_started.send(None, scope={"path": reverse("hal_notifications:events")})
        free.append(turnstile._turns._value)

    free = []
    thread = threading.Thread(target=arrive)
    thread.start()
    thread.join()
    assert [*free, turnstile._turns._value] == [turnstile.AT_ONCE - 1, turnstile.AT_ONCE]
