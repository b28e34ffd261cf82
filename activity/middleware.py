from collections.abc import Callable
from typing import Any

from asgiref.sync import iscoroutinefunction, markcoroutinefunction
from django.http import HttpRequest

from activity import acting


class ActorMiddleware:
    """Makes the request's user the actor of what is recorded until the response is returned."""

    sync_capable = async_capable = True

    def __init__(self, get_response: Callable[[HttpRequest], Any]) -> None:
        self.get_response = get_response
        self._is_async = iscoroutinefunction(get_response)
        if self._is_async:
            markcoroutinefunction(self)

    def __call__(self, request: HttpRequest) -> Any:
        if self._is_async:
            return self._call_async(request)
        with acting.serving(request):
            return self.get_response(request)

    async def _call_async(self, request: HttpRequest) -> Any:
        with acting.serving(request):
            return await self.get_response(request)
