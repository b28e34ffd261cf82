"""XML and JSON as an OCS server writes them, and the choice between the two."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any
from xml.sax.saxutils import escape

from django.core.exceptions import TooManyFieldsSent
from rest_framework.negotiation import BaseContentNegotiation
from rest_framework.renderers import BaseRenderer
from rest_framework.request import Request

from activity.validation import NAME

# XML 1.0 has no way to write these, not even as references.
_FORBIDDEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class XMLRenderer(BaseRenderer):
    media_type = "application/xml"
    format = "xml"
    charset = "utf-8"

    def render(self, data: Any, *args: Any, **kwargs: Any) -> bytes:
        if data is None:
            return b""
        # Clients look for exactly this declaration.
        return "\n".join(['<?xml version="1.0"?>', *_lines("ocs", data["ocs"], ""), ""]).encode()


def _lines(key: object, value: Any, indent: str) -> Iterator[str]:
    tag = key if isinstance(key, str) and NAME.fullmatch(key) else "element"
    if value is None or value is False or value in ("", [], {}):
        yield f"{indent}<{tag}/>"
    elif isinstance(value, dict | list):
        yield f"{indent}<{tag}>"
        for name, child in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _lines(name, child, f"{indent} ")
        yield f"{indent}</{tag}>"
    else:
        text = _FORBIDDEN.sub("\ufffd", "1" if value is True else str(value))
        # A parser would turn a bare carriage return into a line feed.
        escaped = escape(text, {"\r": "&#13;"})
        yield f"{indent}<{tag}>{escaped}</{tag}>"


class FormatThenAccept(BaseContentNegotiation):
    """The format parameter, else the first known type in Accept, else the first renderer."""

    def select_renderer(self, request: Request, renderers: Any, format_suffix: Any = None) -> Any:
        known = {renderer.media_type: renderer for renderer in renderers}
        wishes = request.headers.get("Accept", "").split(",")
        with suppress(TooManyFieldsSent):  # the view refuses it, in the format chosen here
            wishes.insert(0, f"application/{request.query_params.get('format', '')}")
        types = (wish.partition(";")[0].strip().lower() for wish in wishes)
        chosen = next((known[name] for name in types if name in known), renderers[0])
        return chosen, chosen.media_type
