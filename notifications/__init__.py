"""Who is told, and what they did about it."""

from typing import TYPE_CHECKING

import activity

if not hasattr(activity, "InvalidArgument"):
    raise ImportError(
        f'{activity.__file__} hides the package "activity" of django-hal-notifications. Rename it.'
    )

from activity.lazy import lazy_exports
from activity.validation import InvalidArgument
from notifications.actions import Action

if TYPE_CHECKING:
    from notifications.devices import Devices
    from notifications.exporting import export_user
    from notifications.inbox import Inbox
    from notifications.models import Device
    from notifications.preferences import Preferences
    from notifications.sending import anotify, notify, remind, withdraw
    from notifications.watching import mute, unmute, unwatch, watch, watch_state
else:
    __getattr__ = lazy_exports(
        __name__,
        {
            "Device": "models",
            "Devices": "devices",
            "Inbox": "inbox",
            "Preferences": "preferences",
            "export_user": "exporting",
            **dict.fromkeys(["anotify", "notify", "remind", "withdraw"], "sending"),
            **dict.fromkeys(["mute", "unmute", "unwatch", "watch", "watch_state"], "watching"),
        },
    )

__all__ = [
    "Action",
    "Device",
    "Devices",
    "Inbox",
    "InvalidArgument",
    "Preferences",
    "anotify",
    "export_user",
    "mute",
    "notify",
    "remind",
    "unmute",
    "unwatch",
    "watch",
    "watch_state",
    "withdraw",
]
