"""Server-Sent Events. An open stream holds no thread and no database connection."""

import asyncio
import random
import time
from collections.abc import AsyncIterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from asgiref.sync import SyncToAsync, sync_to_async
from django.contrib.auth.decorators import login_not_required
from django.core.handlers.asgi import ASGIRequest
from django.db import close_old_connections, connections, transaction
from django.http import HttpRequest, HttpResponseBase, StreamingHttpResponse
from django.views.decorators.csrf import csrf_exempt
from rest_framework.request import Request
from rest_framework.response import Response

from notifications.api.hal.views.base import HalViewSet
from notifications.live.hub import Subscriber, hub
from notifications.live.publishing import logout_topic
from notifications.models import ApiToken

HEARTBEAT = 20  # seconds
MIN_GAP = 0.2
# The client then connects again, which checks credentials that only the site can judge.
LIFETIME = (600, 900)

# Django gives each request its own thread, and so its own connection. When every client
# reconnects at once after a restart, that would exhaust the database's.
_doorkeepers = ThreadPoolExecutor(2, "hal-events")


class _Admission(HalViewSet):
    """The API's own authentication and errors. 204 tells an EventSource not to come back."""

    def renders_text(self, request: Request) -> bool:
        return False

    def retrieve(self, request: Request) -> Response:
        return Response(status=204)


_admission = _Admission.as_view({"get": "retrieve"})


def _admit_and_disconnect(request: HttpRequest) -> HttpResponseBase:
    close_old_connections()
    try:
        return _admission(request)
    finally:
        close_old_connections()


@csrf_exempt
@login_not_required
async def events(request: Any) -> HttpResponseBase:
    if request.method != "GET" or not isinstance(request, ASGIRequest):
        return await sync_to_async(_admission)(request)
    admit = sync_to_async(_admit_and_disconnect, thread_sensitive=False, executor=_doorkeepers)
    answer = await admit(request)
    if answer.status_code != 204:
        return answer
    # DRF has put the user and the token on the request.
    user, token = request.user, getattr(request, "auth", None)
    if isinstance(token, ApiToken):
        subscriber = Subscriber(user.pk, token_id=token.pk)
    else:
        subscriber = Subscriber(user.pk, logout_topic=logout_topic(request))
    headers = {
        "Cache-Control": "private, no-store, no-transform",
        "Content-Encoding": "identity",  # GZipMiddleware would hold events back
        "X-Accel-Buffering": "no",  # and so would nginx
    }
    return StreamingHttpResponse(
        _stream(subscriber), content_type="text/event-stream", headers=headers
    )


for _alias in connections:  # Django refuses an async view under ATOMIC_REQUESTS
    transaction.non_atomic_requests(_alias)(events)


async def _stream(subscriber: Subscriber) -> AsyncIterator[str]:
    await _release_request_thread()
    closes_at = time.monotonic() + random.uniform(*LIFETIME)
    with hub.subscribed(subscriber):
        yield f"retry: {random.randint(1_000, 5_000)}\n\n"
        while time.monotonic() < closes_at:
            try:
                async with asyncio.timeout(HEARTBEAT):
                    await subscriber.woken.wait()
            except TimeoutError:
                yield ":\n\n"
                continue
            subscriber.woken.clear()
            if subscriber.ended:
                return
            yield "event: change\ndata: {}\n\n"
            await asyncio.sleep(MIN_GAP)


async def _release_request_thread() -> None:
    """The middleware has finished. asgiref starts another thread when the request ends."""
    await sync_to_async(_close_connections)()
    context = SyncToAsync.thread_sensitive_context.get(None)
    if context and (executor := SyncToAsync.context_to_thread_executor.pop(context, None)):
        executor.shutdown(wait=False)


def _close_connections() -> None:
    for connection in connections.all(initialized_only=True):
        if not connection.in_atomic_block:
            connection.close()
