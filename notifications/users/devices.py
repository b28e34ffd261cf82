"""The phones, browsers and extensions that a user has registered."""

from __future__ import annotations

import builtins
from typing import Any

from django.db.models import QuerySet

from activity import db, people, validation
from activity.validation import InvalidArgument
from notifications.models import Device

MAX_DEVICES = 100
MAX_NAME = 100


class Devices:
    """One user's devices. Pass any of them to ``notify`` in place of a user."""

    def __init__(self, user: Any) -> None:
        self.user = people.checked_user("user", user)

    def register(self, name: str, client_type: str) -> Device:
        name = validation.text("name", name, MAX_NAME, required=True).strip()
        if client_type not in Device.ClientType.values:
            choices = ", ".join(Device.ClientType.values)
            raise InvalidArgument("client_type", f"must be one of {choices}")
        with db.atomic():
            people.lock(self.user)  # so that a race cannot pass the cap
            if self._rows().count() >= MAX_DEVICES:
                raise InvalidArgument("user", f"already has {MAX_DEVICES} devices; remove one")
            device: Device = Device.objects.create(
                user_id=self.user.pk, name=name, client_type=str(client_type)
            )
        return device

    def list(self) -> builtins.list[Device]:
        """Oldest first."""
        return [*self._rows().order_by("pk")]

    def get(self, id: int) -> Device | None:
        return self._rows().filter(pk=id).first()

    def remove(self, id: int) -> bool:
        """Remove a device with what was addressed to it. False if the user has no such device."""
        return bool(self._rows().filter(pk=id).delete()[0])

    def _rows(self) -> QuerySet[Device]:
        return Device.objects.filter(user=self.user.pk)
