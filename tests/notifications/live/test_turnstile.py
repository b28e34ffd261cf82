import asyncio
from threading import Semaphore

import pytest
from django.core.asgi import get_asgi_application

from notifications.live import turnstile

SCOPE = {
    "type": "http",
    "method": "GET",
    "path": f"/{turnstile.PATH}",
    "headers": [(b"host", b"testserver")],
}


@pytest.mark.django_db(transaction=True)
def test_cancelling_a_stream_that_waits_for_its_turn_leaves_the_event_loop_free(monkeypatch):
    """Up to asgiref 3.11, the loop would wait for that stream's thread, and so for its patience."""
    monkeypatch.setattr(turnstile, "PATIENCE", 10)
    monkeypatch.setattr(turnstile, "_turns", Semaphore(0))
    app, acquire, turns = get_asgi_application(), turnstile._turns.acquire, []

    def note_turn(timeout):
        turns.append("waiting")
        turns.append(was_given := acquire(timeout=timeout))
        return was_given

    async def cancel_one():
        body = asyncio.Queue()
        body.put_nowait({"type": "http.request"})
        request = asyncio.create_task(app(dict(SCOPE), body.get, asyncio.Queue().put))
        while not turns:
            await asyncio.sleep(0.01)
        request.cancel()
        await asyncio.sleep(0.1)
        turnstile._turns.release(turnstile.AT_ONCE)
        await asyncio.gather(request, return_exceptions=True)
        while len(turns) < 2:
            await asyncio.sleep(0.01)

    monkeypatch.setattr(turnstile._turns, "acquire", note_turn)
    asyncio.run(cancel_one())
    assert turns == ["waiting", True]
