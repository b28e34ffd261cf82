"""Reads one parameter of a query string, or names what is wrong with it."""

import re
from typing import Any

from django.http import QueryDict

from notifications.api.common import bodies
from notifications.api.hal.errors import InvalidQuery, quoted

MAX_PARAMETER = 32_000
OF_EVERY_COLLECTION = ("offset", "pageSize", "sortBy", "groupBy")

_INTEGER = re.compile(r"-?[0-9]{1,15}")


def single(params: QueryDict, name: str) -> str | None:
    values = params.getlist(name)
    if len(values) > 1:
        raise InvalidQuery(name, "is given more than once")
    if values and len(values[0]) > MAX_PARAMETER:
        raise InvalidQuery(name, f"is longer than {MAX_PARAMETER} characters")
    return values[0] if values else None


def as_json(params: QueryDict, name: str) -> Any:
    text = single(params, name)
    try:
        return [] if text is None else bodies.loads(text)
    except ValueError as error:
        raise InvalidQuery(name, f"is not valid JSON ({error})") from None


def as_integer(params: QueryDict, name: str, default: int) -> int:
    text = single(params, name)
    if text is not None and not _INTEGER.fullmatch(text):
        raise InvalidQuery(name, f"expected an integer of up to 15 digits, got {quoted(text)}")
    return default if text is None else int(text)
