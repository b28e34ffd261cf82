from django.core.signals import got_request_exception
from django.utils.log import log_response
from rest_framework.exceptions import APIException
from rest_framework.response import Response

from notifications.api.common.views import ApiView


class CrashAnsweringView(ApiView):
    """Answers a crash in the API's own format, and reports it to the site as Django would."""

    def handle_exception(self, exc: Exception) -> Response:
        try:
            return super().handle_exception(exc)
        except Exception as crash:
            request = self.request._request
            got_request_exception.send(sender=None, request=request)
            response = super().handle_exception(APIException("Internal server error."))
            log_response(
                "Internal Server Error: %s",
                request.path,
                response=response,
                request=request,
                level="error",
                exception=crash,
            )
            return response
