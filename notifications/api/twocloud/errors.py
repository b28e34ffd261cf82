from rest_framework.exceptions import APIException
from rest_framework.response import Response

_STATUSES = {"NOT_FOUND": 404}
_CODES = {
    400: "BAD_REQUEST_FORMAT",
    401: "ACCESS_DENIED",
    403: "ACCESS_DENIED",
    404: "NOT_FOUND",
    405: "METHOD_NOT_ALLOWED",
    413: "TOO_LONG",
    415: "BAD_REQUEST_FORMAT",
    429: "TOO_MANY_REQUESTS",
}


class Refusal(APIException):
    """A row of one of the API's error tables. ``code`` lacks the ERROR_ in front."""

    def __init__(self, code: str, field: str, message: str) -> None:
        super().__init__(message)
        self.status_code, self.code, self.field = _STATUSES.get(code, 400), code, field


def error_response(error: APIException) -> Response:
    status = error.status_code
    code = error.code if isinstance(error, Refusal) else _CODES.get(status, "ACT_OF_GOD")
    entry = {"code": f"ERROR_{code}"}
    if isinstance(error, Refusal) and error.field:
        entry["field"] = error.field
    return Response({"code": status, "msg": str(error.detail), "errors": [entry]}, status)
