from typing import Any

from rest_framework.renderers import BaseRenderer
from rest_framework.utils.encoders import JSONEncoder

_encoder = JSONEncoder(ensure_ascii=False, separators=(",", ":"), check_circular=False)


class CompactJSONRenderer(BaseRenderer):
    """JSON that none of the site's REST_FRAMEWORK settings can change."""

    media_type = "application/json"
    format = "json"
    charset: str | None = "utf-8"

    def render(self, data: Any, *args: Any, **kwargs: Any) -> bytes:
        # An error may quote a lone surrogate from the request.
        return b"" if data is None else _encoder.encode(data).encode(errors="replace")
