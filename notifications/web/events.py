"""Server-Sent Events. An open stream holds no thread and no database connection."""

import asyncio
import random
import time
from collections.abc import AsyncIterator, Callable
from functools import partial
from typing import Any

from asgiref.sync import SyncToAsync, sync_to_async
from django.contrib.auth.decorators import login_not_required
from django.core.handlers.asgi import ASGIRequest
from django.db import connections
from django.http import HttpResponseBase, StreamingHttpResponse
from django.views.decorators.csrf import csrf_exempt
from rest_framework.request import Request
from rest_framework.response import Response

from notifications import tenancy
from notifications.api.hal.views.base import HalViewSet
from notifications.live import turnstile
from notifications.live.hub import Hub, Subscriber, current_hub
from notifications.live.publishing import logout_topic
from notifications.models import ApiToken

HEARTBEAT = 20  # seconds
MIN_GAP = 0.2
# While the listener hears nothing, events at growing intervals make the client poll.
MIN_POLL, MAX_POLL = 4, 15
# The client then connects again, which checks credentials that only the site can judge.
LIFETIME = (600, 900)


class _Admission(HalViewSet):
    """The API's own authentication and errors. 204 tells an EventSource not to come back."""

    def renders_text(self, request: Request) -> bool:
        return False

    def retrieve(self, request: Request) -> Response:
        return Response(status=204)


_admission = _Admission.as_view({"get": "retrieve"})


@csrf_exempt
@login_not_required
def events(request: Any) -> HttpResponseBase:
    """Synchronous, so that it has the thread and the connection that the middleware prepared."""
    answer = _admission(request)
    if answer.status_code != 204 or request.method != "GET" or not isinstance(request, ASGIRequest):
        return answer
    # DRF has put the user and the token on the request.
    token = getattr(request, "auth", None)
    token_id = token.pk if isinstance(token, ApiToken) else None
    subscriber = partial(
        Subscriber,
        request.user.pk,
        token_id,
        logout_topic(request) if token_id is None else None,
        tenancy.current(),
        tenancy.tables(),
    )
    headers = {
        "Cache-Control": "private, no-store, no-transform",
        "Content-Encoding": "identity",  # GZipMiddleware would hold events back
        "X-Accel-Buffering": "no",  # and so would nginx
    }
    return StreamingHttpResponse(
        _stream(current_hub(), subscriber), content_type="text/event-stream", headers=headers
    )


async def _stream(hub: Hub, make_subscriber: Callable[[], Subscriber]) -> AsyncIterator[str]:
    await _release_request_thread()
    subscriber = make_subscriber()  # here, on the event loop
    closes_at = time.monotonic() + random.uniform(*LIFETIME)
    with hub.subscribed(subscriber):
        yield f"retry: {random.randint(1_000, 5_000)}\n\n"
        while time.monotonic() < closes_at:
            try:
                async with asyncio.timeout(_quiet_time(hub.deaf_for())):
                    await subscriber.woken.wait()
            except TimeoutError:
                if hub.deaf_for() is None:
                    yield ":\n\n"
                    continue
            subscriber.woken.clear()
            if subscriber.ended:
                return
            yield "event: change\ndata: {}\n\n"
            await asyncio.sleep(MIN_GAP)


def _quiet_time(deaf_for: float | None) -> float:
    if deaf_for is None:
        return HEARTBEAT
    return min(max(deaf_for, MIN_POLL), MAX_POLL) * random.uniform(0.75, 1)


async def _release_request_thread() -> None:
    """The middleware has finished. asgiref starts another thread when the request ends."""
    await sync_to_async(_make_way)()
    context = SyncToAsync.thread_sensitive_context.get(None)
    if context and (executor := SyncToAsync.context_to_thread_executor.pop(context, None)):
        executor.shutdown(wait=False)


def _make_way() -> None:
    for connection in connections.all(initialized_only=True):
        if not connection.in_atomic_block:
            connection.close()
    turnstile.leave()
