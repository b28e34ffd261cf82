import re
from typing import Any

from rest_framework.renderers import JSONRenderer

# An escaped backslash comes first, so that what follows it is not taken for an escape.
_ESCAPE = re.compile(rb"\\\\|\\u202[89]")
_UNESCAPED = {rb"\u2028": "\u2028".encode(), rb"\u2029": "\u2029".encode()}


class CompactJSONRenderer(JSONRenderer):
    """JSON that none of the site's REST_FRAMEWORK settings can change."""

    charset: str | None = "utf-8"
    compact = True
    ensure_ascii = False
    strict = False

    def render(self, data: Any, *args: Any, **kwargs: Any) -> bytes:
        try:
            content = super().render(data)
        except UnicodeEncodeError as error:  # an error may quote a lone surrogate from the request
            content = error.object.encode(errors="replace")
        # DRF escapes two line separators. Our documents, and so their ETags, have them as they are.
        if rb"\u202" in content:
            return _ESCAPE.sub(lambda match: _UNESCAPED.get(match[0], match[0]), content)
        return content
