from rest_framework.request import Request
from rest_framework.response import Response

from notifications.api.common.rendering import CompactJSONRenderer
from notifications.api.hal.browser import PageRenderer
from notifications.api.hal.openapi.document import document
from notifications.api.hal.views.base import HalViewSet


class OpenApiViewSet(HalViewSet):
    renderer_classes = (CompactJSONRenderer, PageRenderer)

    def retrieve(self, request: Request) -> Response:
        return Response(document(self.hrefs.root))
