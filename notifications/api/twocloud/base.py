from typing import Any

from rest_framework.exceptions import APIException, PermissionDenied
from rest_framework.response import Response

from activity import people
from notifications.api.common.crashes import CrashAnsweringView
from notifications.api.twocloud import errors, inputs
from notifications.api.twocloud.errors import Refusal
from notifications.models import Device


class TwoCloudView(CrashAnsweringView):
    def error_response(self, error: APIException) -> Response:
        return errors.error_response(error)

    def owner(self, *permissions: str) -> Any:
        """The user in the URL: the caller, or anyone for a caller with these permissions."""
        if (username := self.kwargs.get("username")) == str(self.user.get_username()):
            return self.user
        # Before the look-up, so that nobody else learns which usernames exist.
        held = (people.has_permission(self.user, f"hal_notifications.{p}") for p in permissions)
        if username and not all(held):
            raise PermissionDenied("You do not have access to this user's data.")
        return self.named_user()

    def named_user(self) -> Any:
        if not (username := self.kwargs.get("username")):
            raise Refusal("MISSING_PARAM", "username", "The URL lacks the username.")
        if (user := people.find_by_username(username)) is None:
            raise Refusal("NOT_FOUND", "user", "There is no such user.")
        return user


def device_of(owner: Any, written_id: str) -> Device:
    device: Device | None = Device.objects.filter(
        pk=inputs.identifier("device", written_id)
    ).first()
    if device is None:
        raise Refusal("NOT_FOUND", "device", "There is no such device.")
    if device.user_id != owner.pk:
        raise Refusal("WRONG_OWNER", "device", "The device belongs to another user.")
    return device
