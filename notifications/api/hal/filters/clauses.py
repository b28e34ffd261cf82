"""OpenProject's JSON filter syntax. Whatever is not understood is refused, never skipped."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any
from urllib.parse import quote

from django.http import QueryDict

from activity import validation
from notifications.api.hal import parameters
from notifications.api.hal.errors import InvalidQuery, quoted

MAX_FILTERS = 20
MAX_VALUES = 1_000
MAX_LENGTH = 255
USABLE = f"up to {MAX_LENGTH} characters with no NUL"


def _refuse(cause: str) -> InvalidQuery:
    return InvalidQuery("filters", cause)


@dataclass(frozen=True, slots=True)
class Clause:
    name: str
    operator: str
    values: Sequence[str]


def read_clauses(params: QueryDict) -> list[Clause]:
    for name in params:
        if name != "filters" and name.lower().startswith("filter"):
            raise _refuse(f"the parameter is named filters, not {quoted(name)}")
    found = list(_clauses(parameters.as_json(params, "filters")))
    if sum(len(clause.values) for clause in found) > MAX_VALUES:
        raise _refuse(f"there are more than {MAX_VALUES} values")
    return found


def _clauses(document: Any) -> Iterator[Clause]:
    if not isinstance(document, list) or not all(isinstance(e, dict) and e for e in document):
        raise _refuse('expected a list such as [{"readIAN": {"operator": "=", "values": ["f"]}}]')
    if sum(map(len, document)) > MAX_FILTERS:
        raise _refuse(f"there are more than {MAX_FILTERS} filters")
    for entry in document:
        for name, test in entry.items():
            if (
                not isinstance(test, dict)
                or not isinstance(test.get("operator"), str)
                or test.keys() - {"operator", "values"}
            ):
                raise _refuse(f"{quoted(name)} needs an object with just operator and values")
            values = test.get("values")
            if not isinstance(values, list):
                values = [] if values is None else [values]
            yield Clause(name, test["operator"], [_as_text(name, value) for value in values])


def _as_text(name: str, value: Any) -> str:
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, int) and abs(value) <= validation.MAX_ID:
        return str(value)
    if isinstance(value, str) and is_usable(value):
        return value
    raise _refuse(
        f"{quoted(name)} has the value {quoted(value)}; expected a 64-bit integer, or {USABLE}"
    )


def is_usable(value: str) -> bool:
    return len(value) <= MAX_LENGTH and validation.is_storable(value)


def filter_query(*clauses: Clause) -> str:
    document = [{one.name: {"operator": one.operator, "values": one.values}} for one in clauses]
    return f"filters={quote(json.dumps(document, separators=(',', ':')), safe='')}"
