"""What happened, to what, and who sees it in their stream."""

from typing import TYPE_CHECKING

from activity import resources
from activity.exports import lazy_exports
from activity.kinds import register_filter, register_type
from activity.validation import InvalidArgument

if TYPE_CHECKING:
    from activity.recording import record
    from activity.stream import Stream
else:
    __getattr__ = lazy_exports(__name__, {"record": "recording", "Stream": "stream"})

__all__ = ["InvalidArgument", "Stream", "record", "register_filter", "register_type", "resources"]
