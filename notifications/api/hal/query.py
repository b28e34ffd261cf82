"""The query string of a collection, and the collection that answers it."""

import re
from collections.abc import Collection
from typing import Any
from urllib.parse import quote

from django.http import QueryDict

from notifications.api.common import bodies
from notifications.api.hal import filters
from notifications.api.hal.errors import InvalidQuery, quoted
from notifications.api.hal.hrefs import Json

DEFAULT_PAGE_SIZE = 20
MAX_PAGE_SIZE = 1_000
MAX_PARAMETER = 32_000

_INTEGER = re.compile(r"-?[0-9]{1,15}")


def _single(params: QueryDict, name: str) -> str | None:
    values = params.getlist(name)
    if len(values) > 1:
        raise InvalidQuery(name, "is given more than once")
    if values and len(values[0]) > MAX_PARAMETER:
        raise InvalidQuery(name, f"is longer than {MAX_PARAMETER} characters")
    return values[0] if values else None


def _json(params: QueryDict, name: str) -> Any:
    text = _single(params, name)
    try:
        return [] if text is None else bodies.loads(text)
    except ValueError as error:
        raise InvalidQuery(name, f"is not valid JSON ({error})") from None


def _integer(params: QueryDict, name: str, default: int) -> int:
    text = _single(params, name)
    if text is not None and not _INTEGER.fullmatch(text):
        raise InvalidQuery(name, f"expected an integer of up to 15 digits, got {quoted(text)}")
    return default if text is None else int(text)


def read_filters(params: QueryDict) -> list[filters.Clause]:
    for name in params:
        if name != "filters" and name.lower().startswith("filter"):
            raise InvalidQuery("filters", f"the parameter is named filters, not {quoted(name)}")
    return filters.clauses(_json(params, "filters"))


def _sorts(document: Any, known: Collection[str]) -> dict[str, bool]:
    """Whether each sort key descends, in order."""
    if not isinstance(document, list) or len(document) > 10:
        raise InvalidQuery("sortBy", 'expected up to 10 pairs, such as [["reason", "asc"]]')
    sorts: dict[str, bool] = {}
    for pair in document:
        match pair:
            case [str(name), str(direction)] if direction.lower() in {"asc", "desc"}:
                if name not in known:
                    raise InvalidQuery("sortBy", f"{quoted(name)} is not one of {', '.join(known)}")
                sorts.setdefault(name, direction.lower() == "desc")
            case _:
                raise InvalidQuery("sortBy", f'{quoted(pair)} is not [name, "asc" or "desc"]')
    return sorts


def filter_query(*clauses: filters.Clause) -> str:
    return f"filters={quote(filters.written(*clauses), safe='')}"


class Query:
    def __init__(
        self, params: QueryDict, *, sorts: Collection[str] = (), groups: Collection[str] = ()
    ) -> None:
        self.clauses = read_filters(params)
        self.offset = max(_integer(params, "offset", 1), 1)
        size = _integer(params, "pageSize", DEFAULT_PAGE_SIZE)
        if size < -1:
            raise InvalidQuery("pageSize", "must be -1 (the maximum), 0 or more")
        self.size = MAX_PAGE_SIZE if size == -1 else min(size, MAX_PAGE_SIZE)
        self.sorts = _sorts(_json(params, "sortBy"), sorts)
        self.group = _single(params, "groupBy")
        if self.group is not None and self.group not in groups:
            known = ", ".join(groups) or "nothing here"
            raise InvalidQuery("groupBy", f"cannot group by {quoted(self.group)}; use {known}")
        self._carried = "".join(
            f"&{name}={quote(params.getlist(name)[0], safe='')}"
            for name in ("sortBy", "groupBy")
            if name in params
        )

    @property
    def start(self) -> int:
        return (self.offset - 1) * self.size

    def has_page(self, total: int) -> bool:
        return bool(self.size) and self.start < total

    def collection(self, href: str, total: int, elements: list[Json]) -> Json:
        base = f"{href}?{filter_query(*self.clauses)}"

        def at(offset: object, size: object = self.size) -> str:
            return f"{base}&offset={offset}&pageSize={size}{self._carried}"

        links: Json = {
            "self": {"href": at(self.offset)},
            "jumpTo": {"href": at("%7Boffset%7D"), "templated": True},
            "changeSize": {"href": at(self.offset, "%7Bsize%7D"), "templated": True},
        }
        if self.offset > 1:
            links["previousByOffset"] = {"href": at(self.offset - 1)}
        # With no rows per page there is no next one: a client that followed it would never stop.
        if self.size and self.offset * self.size < total:
            links["nextByOffset"] = {"href": at(self.offset + 1)}
        return {
            "_type": "Collection",
            "total": total,
            "count": len(elements),
            "pageSize": self.size,
            "offset": self.offset,
            "_embedded": {"elements": elements},
            "_links": links,
        }
