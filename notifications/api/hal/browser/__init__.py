"""The page that a browser gets in place of JSON.

It carries its own style and script, so it needs none of the site's templates or static files.
"""

import json
from base64 import b64encode
from contextlib import suppress
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlencode, urlsplit

from django.conf import settings
from django.http import HttpRequest
from django.middleware.csrf import get_token
from django.shortcuts import resolve_url
from django.template import Context, Engine, Template
from django.urls import NoReverseMatch, get_script_prefix, is_valid_path, reverse
from rest_framework.renderers import BaseRenderer
from rest_framework.request import Request

from notifications.api.common.rendering import CompactJSONRenderer
from notifications.api.common.views import FirstRenderer
from notifications.api.hal.browser.markup import as_html

# Not just any mention of HTML: Java's HTTP client asks for it first, and does not mean it.
_BROWSERS_ACCEPT = "text/html,application/xhtml+xml"


class PageForBrowsers(FirstRenderer):
    def select_renderer(self, request: Request, renderers: Any, format_suffix: Any = None) -> Any:
        meta = request._request.META
        is_visit = meta.get("HTTP_ACCEPT", "").startswith(_BROWSERS_ACCEPT)
        renderer = renderers[-1 if is_visit and meta["REQUEST_METHOD"] == "GET" else 0]
        return renderer, renderer.media_type


class PageRenderer(BaseRenderer):
    media_type = "text/html"
    format = "html"

    def render(self, data: Any, media_type: Any = None, renderer_context: Any = None) -> str:
        request, response = renderer_context["request"]._request, renderer_context["response"]
        response["Content-Security-Policy"] = _policy()
        context = {
            "path": unquote(request.get_full_path()),
            "status": f"{response.status_code} {response.reason_phrase}",
            "failed": response.status_code >= 400,
            "login": _login_url(request) if response.status_code in {401, 403} else "",
            "root": reverse("hal_notifications:root"),
            "openapi": reverse("hal_notifications:openapi"),
            # Through JSON, so that the page shows just what a client would get.
            "document": as_html(json.loads(CompactJSONRenderer().render(data) or "null")),
            "csrf_header": settings.CSRF_HEADER_NAME.removeprefix("HTTP_").replace("_", "-"),
            "csrf_value": get_token(request),
            "style": _source("page.css"),
            "script": _source("page.js"),
        }
        return _template().render(Context(context))


@cache
def _source(name: str) -> str:
    return Path(__file__).with_name(name).read_text(encoding="utf-8")


@cache
def _template() -> Template:
    return Engine().from_string(_source("page.html"))


def _policy() -> str:
    style, script = (
        b64encode(sha256(_source(name).encode()).digest()).decode()
        for name in ("page.css", "page.js")
    )
    return (
        f"default-src 'none'; style-src 'sha256-{style}'; script-src 'sha256-{script}'; "
        "connect-src 'self'; img-src data:; base-uri 'none'; frame-ancestors 'none'"
    )


def _login_url(request: HttpRequest) -> str:
    """Many sites leave LOGIN_URL at its default, which leads nowhere."""
    for candidate in (settings.LOGIN_URL, "admin:login"):
        with suppress(NoReverseMatch):
            url = resolve_url(candidate)
            parts = urlsplit(url)
            if parts.netloc or is_valid_path("/" + parts.path.removeprefix(get_script_prefix())):
                back = urlencode({"next": request.get_full_path()})
                return f"{url}{'&' if parts.query else '?'}{back}"
    return ""
