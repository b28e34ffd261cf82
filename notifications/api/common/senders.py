"""Who may send over HTTP, and how often."""

from rest_framework.exceptions import PermissionDenied

from activity import people
from notifications.api.common.throttling import count_against


def require_sender(user: people.User) -> None:
    if not people.has_permission(user, "hal_notifications.send_message"):
        raise PermissionDenied("You do not have permission to send notifications.")


def count_send(user: people.User) -> None:
    """Call it once per message. Every API draws on the same allowance."""
    count_against("SENDS_PER_MINUTE", user.pk)
