"""The demo site with a middleware that reads the session, and on PostgreSQL a pool."""

import time

from django.core.exceptions import PermissionDenied

from tests.settings import *  # noqa: F403
from tests.settings import DATABASES, MIDDLEWARE

if "postgresql" in DATABASES["default"]["ENGINE"]:
    pool = {"pool": {"min_size": 2, "max_size": 10, "timeout": 10}}
    DATABASES = {"default": {**DATABASES["default"], "CONN_MAX_AGE": 0, "OPTIONS": pool}}
MIDDLEWARE = [*MIDDLEWARE, f"{__name__}.reading_the_session"]


def reading_the_session(get_response):
    """It tells how many requests it had in hand. Asked to, it answers before any view."""
    in_hand = set()

    def middleware(request):
        in_hand.add(request)
        try:
            count = len(in_hand)
            request.session.get("theme")
            time.sleep(0.05)  # so that requests overlap on any machine
            if "away" in request.GET:
                raise PermissionDenied
            response = get_response(request)
        finally:
            in_hand.remove(request)
        response["In-Hand"] = count
        return response

    return middleware
