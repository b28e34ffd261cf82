from rest_framework import exceptions
from rest_framework.response import Response

_NAMES = {
    400: "InvalidRequestBody",
    401: "Unauthenticated",
    403: "MissingPermission",
    404: "NotFound",
    405: "MethodNotAllowed",
    413: "PayloadTooLarge",
    415: "TypeNotSupported",
    429: "TooManyRequests",
}


class HalError(exceptions.APIException):
    def __init__(self, status: int, name: str, message: str, attribute: str = "") -> None:
        super().__init__(message)
        self.status_code, self.name, self.attribute = status, name, attribute


class InvalidQuery(HalError):
    def __init__(self, parameter: str, cause: str) -> None:
        super().__init__(422, "InvalidQuery", f"{parameter}: {cause}.", parameter)


class InvalidProperty(HalError):
    def __init__(self, attribute: str, cause: str) -> None:
        super().__init__(422, "PropertyConstraintViolation", f"{attribute}: {cause}.", attribute)


class MissingContentType(exceptions.APIException):
    status_code = 406
    default_detail = "Missing content-type header"


def quoted(value: object) -> str:
    """A piece of the request, short and printable, for an error message."""
    return f"{value!r:.60}"


def error_response(error: exceptions.APIException) -> Response:
    status, message = error.status_code, str(error.detail)
    if isinstance(error, MissingContentType):
        return Response(message, status)  # the one error that is a bare string
    if isinstance(error, exceptions.NotAuthenticated):
        status, message = 403, "You are not authorized to view this resource."
    elif status == 404:
        message = "The requested resource could not be found."
    name = error.name if isinstance(error, HalError) else _NAMES.get(status, "BadRequest")
    body: dict[str, object] = {
        "_type": "Error",
        "errorIdentifier": f"urn:openproject-org:api:v3:errors:{name}",
        "message": message,
    }
    if isinstance(error, HalError) and error.attribute:
        body["_embedded"] = {"details": {"attribute": error.attribute}}
    return Response(body, status)
