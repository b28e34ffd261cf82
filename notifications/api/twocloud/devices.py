from rest_framework.request import Request
from rest_framework.response import Response

from activity.text.clock import iso_utc
from activity.validation import InvalidArgument
from notifications.api.common.rendering import CompactJSONRenderer
from notifications.api.twocloud import inputs
from notifications.api.twocloud.base import TwoCloudView, device_of
from notifications.api.twocloud.errors import Refusal
from notifications.models import Device
from notifications.users.devices import MAX_NAME, Devices


class DevicesRenderer(CompactJSONRenderer):
    media_type = "devices/json"
    charset = None


def _reply(message: str, devices: list[Device], status: int = 200) -> Response:
    listed = [
        {
            "id": device.pk,
            "name": device.name,
            "client_type": device.client_type,
            "created": iso_utc(device.created_at),
        }
        for device in devices
    ]
    return Response({"code": status, "msg": message, "devices": listed}, status)


class DevicesView(TwoCloudView):
    renderer_classes = (DevicesRenderer,)

    def get(self, request: Request, **url: str) -> Response:
        devices = Devices(self.owner("view_device")).list()
        return _reply("Successfully retrieved a list of devices", devices)

    def post(self, request: Request, **url: str) -> Response:
        devices = Devices(self.owner("add_device"))
        body = inputs.json_object(request)
        fields = inputs.member(body, "device", dict) if "device" in body else body
        name = inputs.text(fields, "device.name", MAX_NAME)
        client_type = inputs.choice(fields, "device.client_type", Device.ClientType.values)
        try:
            device = devices.register(name, client_type)
        except InvalidArgument as too_many:
            raise Refusal("TOO_LONG", "devices", f"The user {too_many.problem}.") from None
        return _reply("Successfully created the device", [device], 201)


class DeviceView(TwoCloudView):
    renderer_classes = (DevicesRenderer,)

    def get(self, request: Request, device: str, **url: str) -> Response:
        found = device_of(self.owner("view_device"), device)
        return _reply("Successfully retrieved device information", [found])

    def delete(self, request: Request, device: str, **url: str) -> Response:
        owner = self.owner("delete_device")
        found = device_of(owner, device)
        Devices(owner).remove(found.pk)
        return _reply("Successfully deleted the device", [found])
