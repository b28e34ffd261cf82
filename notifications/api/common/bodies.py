"""Reads what clients send, within limits."""

import codecs
import json
import re
from contextlib import suppress
from typing import Any, NoReturn
from urllib.parse import parse_qsl

from django.core.exceptions import RequestDataTooBig
from django.http import HttpRequest, QueryDict, RawPostDataException
from rest_framework.exceptions import APIException, ParseError

from activity.validation import MAX_DEPTH

MAX_BODY = 256 * 1024
MULTIPART = "multipart/form-data"
FORM_TYPES = ("application/x-www-form-urlencoded", MULTIPART)

_MAX_FIELDS = 1000
# Python's own codecs. Some take quadratic time.
_NOT_CHARSETS = {"idna", "punycode", "raw-unicode-escape", "unicode-escape"}
_STRING_OR_BRACKET = re.compile(r'"(?:[^"\\]++|\\.)*+"?|[\[\]{}]', re.DOTALL)


class BodyTooLarge(APIException):
    status_code = 413
    default_detail = f"The request body is larger than {MAX_BODY} bytes."


def refuse_oversized(request: HttpRequest) -> None:
    """By the declared length, before anything reads the body."""
    declared = str(request.META.get("CONTENT_LENGTH") or "0")
    if not (declared.isascii() and declared.isdigit()):
        raise ParseError("Content-Length is not a number.")
    if len(declared) > 12 or int(declared) > MAX_BODY:
        raise BodyTooLarge


def loads(text: str) -> Any:
    """Strict JSON of bounded depth. Raises ValueError with the cause."""
    if text.count("[") + text.count("{") > MAX_DEPTH:
        depth = 0
        for token in _STRING_OR_BRACKET.findall(text):
            depth += (token in "[{") - (token in "]}")
            if depth > MAX_DEPTH:
                raise ValueError(f"nested deeper than {MAX_DEPTH} levels")
    return _decoder.decode(text)


def _no_constant(name: str) -> NoReturn:
    raise ValueError(f"{name} is not a JSON value")


def _bounded_int(digits: str) -> int:
    if len(digits) > 40:
        raise ValueError("a number has more than 40 digits")
    return int(digits)


def _distinct_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    # Otherwise the last would win silently, and could widen a filter.
    members = dict(pairs)
    if len(members) < len(pairs):
        raise ValueError("an object has the same key twice")
    return members


_decoder = json.JSONDecoder(
    parse_constant=_no_constant, parse_int=_bounded_int, object_pairs_hook=_distinct_keys
)


def _bounded_body(request: HttpRequest) -> bytes:
    try:
        raw = request.body
    except RequestDataTooBig:
        raise BodyTooLarge from None
    except RawPostDataException:  # the CSRF check has read it as a multipart form
        raise ParseError("The request body is not valid JSON: it is a form.") from None
    if len(raw) > MAX_BODY:  # chunked, so no length was declared
        raise BodyTooLarge
    return raw


def _charset(request: HttpRequest) -> str:
    name = codecs.lookup((request.content_params or {}).get("charset") or "utf-8").name
    if name in _NOT_CHARSETS:
        raise LookupError(f"unknown encoding: {name}")
    return name


def form_body(request: HttpRequest) -> list[tuple[str, str]]:
    if request.content_type == MULTIPART:
        with suppress(ParseError):  # already read, and so within Django's own limit
            _bounded_body(request)
        return pairs(request.POST)
    try:  # Django's parser would replace the bytes that it cannot decode
        charset = _charset(request)
        text = _bounded_body(request).decode(charset).removeprefix("\ufeff")
        return parse_qsl(text, True, encoding=charset, errors="strict", max_num_fields=_MAX_FIELDS)
    except (ValueError, LookupError) as error:
        raise ParseError(f"The request body is not a valid form: {error}.") from None


def pairs(fields: QueryDict) -> list[tuple[str, str]]:
    return [(name, value) for name, values in fields.lists() for value in values]


def json_body(request: HttpRequest) -> Any:
    """The body as JSON, or {} if it is empty. A byte-order mark beats a declared charset."""
    raw = _bounded_body(request)
    encoding: str = json.detect_encoding(raw)
    try:
        text = raw.decode(_charset(request) if encoding == "utf-8" else encoding)
        return loads(text) if text.strip() else {}
    except (ValueError, LookupError) as error:
        raise ParseError(f"The request body is not valid JSON: {error}.") from None
