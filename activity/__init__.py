"""What happened, to what, and who sees it in their stream."""

from typing import TYPE_CHECKING

from activity import resources
from activity.lazy import lazy_exports
from activity.stream.catalog import register_filter, register_type
from activity.validation import InvalidArgument

if TYPE_CHECKING:
    from activity.stream.recording import record
    from activity.stream.stream import Stream
else:
    __getattr__ = lazy_exports(__name__, {"record": "stream.recording", "Stream": "stream.stream"})

__all__ = ["InvalidArgument", "Stream", "record", "register_filter", "register_type", "resources"]
