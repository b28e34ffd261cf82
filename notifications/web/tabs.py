"""The tabs of the pages and of the inbox, and which of them the site shows."""

from django.utils.translation import gettext_lazy as _

from notifications.conf import setting
from notifications.models import Folder

SECTIONS = {  # by path, below the inbox's
    "": _("Inbox"),
    "activity/": _("Activity"),
    "watching/": _("Watching"),
    "preferences/": _("Preferences"),
    "access/": _("Access"),
}

VIEWS = {
    "unread": (_("Unread"), Folder.INBOX),
    "all": (_("All"), Folder.INBOX),
    "archived": (_("Archived"), Folder.ARCHIVED),
    "snoozed": (_("Snoozed"), Folder.SNOOZED),
}

# The inbox and its "all" stay, so that everything which arrives has a place.
HIDEABLE = [name.rstrip("/") for name in (*VIEWS, *SECTIONS) if name not in {"all", ""}]


def is_shown(name: str) -> bool:
    return name.rstrip("/") not in setting("HIDDEN_TABS")


def shown_views() -> list[str]:
    return [name for name in VIEWS if name == "all" or is_shown(name)]
