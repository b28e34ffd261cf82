"""What all of the APIs share. None of it reads the site's REST_FRAMEWORK setting."""

from contextlib import ExitStack
from hashlib import sha256
from typing import Any

from django.core.exceptions import BadRequest, PermissionDenied, SuspiciousOperation
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.http.multipartparser import MultiPartParserError
from django.utils.cache import patch_vary_headers
from django.utils.http import parse_etags
from rest_framework import exceptions
from rest_framework.negotiation import BaseContentNegotiation
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView, set_rollback

from activity.validation import InvalidArgument
from notifications.api.common import authentication, bodies, messages, throttling
from notifications.api.common.language import as_asked, name_language
from notifications.api.common.rendering import CompactJSONRenderer
from notifications.users import preferences


class FirstRenderer(BaseContentNegotiation):
    """Clients ask for types that they do not mean, so Accept is never a reason to refuse."""

    def select_renderer(self, request: Request, renderers: Any, format_suffix: Any = None) -> Any:
        return renderers[0], renderers[0].media_type


class ApiView(APIView):
    """Needs a logged-in user. A subclass writes ``error_response`` in its API's format."""

    renderer_classes: Any = (CompactJSONRenderer,)
    parser_classes: Any = ()  # bodies.json_body() reads JSON
    permission_classes = ()
    throttle_classes = ()
    content_negotiation_class: Any = FirstRenderer
    metadata_class = None
    versioning_class = None
    schema = None  # keeps these views out of the site's own OpenAPI document
    chosen_language = ""  # in the reader's preferences
    _keeps_writes = False

    def error_response(self, error: exceptions.APIException) -> Response:
        raise NotImplementedError

    @property
    def user(self) -> Any:
        return self.request.user

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        if request.encoding:
            request.encoding = "utf-8"  # Django would read the URL's query in the body's charset
        with ExitStack() as self._locale:
            self._locale.enter_context(as_asked(request))
            return super().dispatch(request, *args, **kwargs)

    def get_authenticators(self) -> list[Any]:
        return authentication.authenticators()

    def perform_authentication(self, request: Request) -> None:
        bodies.refuse_oversized(request._request)
        try:
            is_known = request.successful_authenticator is not None
        except exceptions.AuthenticationFailed:
            self._keeps_writes = throttling.counts_in_database()  # the view has made none
            authentication.count_failure(request)
            raise
        if is_known and self.renders_text(request):
            self.chosen_language = self._locale.enter_context(
                preferences.in_locale_of(request.user)
            )

    def renders_text(self, request: Request) -> bool:
        """False spares the query for the reader's language."""
        return True

    def check_permissions(self, request: Request) -> None:
        if request.successful_authenticator is None:
            raise exceptions.NotAuthenticated
        authentication.refuse_forged(request)

    def options(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Response:
        return Response(status=204)

    def handle_exception(self, exc: Exception) -> Response:
        if isinstance(exc, Http404):
            exc = exceptions.NotFound()
        elif isinstance(exc, PermissionDenied):
            exc = exceptions.PermissionDenied(*exc.args[:1])
        elif isinstance(
            exc, InvalidArgument | BadRequest | SuspiciousOperation | MultiPartParserError
        ):
            exc = self.translate_refusal(exc)
        if not isinstance(exc, exceptions.APIException):
            raise exc
        if not self._keeps_writes:
            set_rollback()
        if not isinstance(exc.detail, str):
            exc.detail = exceptions.ErrorDetail(messages.readable(exc.detail) or "Refused.")
        response = self.error_response(exc)
        if isinstance(exc, exceptions.Throttled) and (wait := getattr(exc, "wait", None)):
            response["Retry-After"] = str(wait)
        # A browser would answer the challenge to a script's request with a password box.
        if response.status_code == 401 and "HTTP_X_REQUESTED_WITH" not in self.request.META:
            response["WWW-Authenticate"] = authentication.CHALLENGE
        return response

    def translate_refusal(self, error: Exception) -> exceptions.APIException:
        """The API error for input that the core or Django refused."""
        return exceptions.ParseError(str(error))

    def finalize_response(self, request: Request, response: Any, *args: Any, **kwargs: Any) -> Any:
        response = super().finalize_response(request, response, *args, **kwargs)
        if isinstance(response, Response):
            response.render()  # now, while the reader's language is active
        name_language(response)
        response["Cache-Control"] = "private, no-cache"
        patch_vary_headers(response, ("Authorization", "Cookie"))
        if request.method in {"GET", "HEAD"} and response.status_code == 200:
            return self.revalidated(request, response)
        return response

    def revalidated(self, request: Request, response: HttpResponse) -> HttpResponse:
        """Add an ETag of the content, and answer 304 to a client that already has it."""
        if response.streaming:
            return response
        response["ETag"] = etag = f'"{sha256(response.content).hexdigest()[:32]}"'
        # Compression middleware and proxies weaken the tag on its way out.
        held = [
            tag.removeprefix("W/")
            for tag in parse_etags(request.META.get("HTTP_IF_NONE_MATCH", ""))
        ]
        if etag in held or "*" in held:
            response.status_code, response.content = 304, b""
            del response["Content-Type"]
        return response
