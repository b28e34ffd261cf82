"""OpenProject's JSON filter syntax. Whatever is not understood is refused, never skipped."""

import json
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any
from uuid import UUID

from django.db.models import Q

from activity import db, validation
from activity.models import Resource
from activity.resources import snapshots
from activity.resources.types import types_named
from notifications.api.hal.errors import InvalidQuery, quoted
from notifications.inbox.selection import UNREAD, UNSEEN, Selection
from notifications.models import Folder
from notifications.vocabulary import reasons

MAX_FILTERS = 20
MAX_VALUES = 1_000

_INTEGER = re.compile(r"-?[0-9]{1,19}")
_BOOLEANS = {"t": True, "true": True, "f": False, "false": False}


def _refuse(cause: str) -> InvalidQuery:
    return InvalidQuery("filters", cause)


@dataclass(frozen=True, slots=True)
class Clause:
    name: str
    operator: str
    values: list[str]

    def expect(self, *operators: str) -> None:
        if self.operator not in operators:
            known = " ".join(operators)
            raise _refuse(f"{self.name} takes the operators {known}, not {quoted(self.operator)}")
        if self.operator in {"*", "!*"}:
            if self.values:
                raise _refuse(f"{self.name} with {self.operator} takes no values")
        elif not self.values:
            raise _refuse(f"{self.name} needs at least one value")

    def signed(self, condition: Q) -> Q:
        return ~condition if self.operator.startswith("!") else condition

    def boolean(self) -> bool:
        self.expect("=", "!")
        if len(self.values) != 1 or self.values[0] not in _BOOLEANS:
            raise _refuse(f"{self.name} takes one value, t or f")
        return _BOOLEANS[self.values[0]] == (self.operator == "=")


def clauses(document: Any) -> list[Clause]:
    found = list(_clauses(document))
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
    if isinstance(value, str) and len(value) <= 255 and validation.is_storable(value):
        return value
    raise _refuse(
        f"{quoted(name)} has the value {quoted(value)}; "
        "expected a 64-bit integer, or up to 255 characters with no NUL"
    )


def written(*parts: Clause) -> str:
    document = [{part.name: {"operator": part.operator, "values": part.values}} for part in parts]
    return json.dumps(document, separators=(",", ":"))


Filter = Callable[[Clause], Q]


def _by_id(column: str) -> Filter:
    def build(clause: Clause) -> Q:
        clause.expect("=", "!", "<=")
        for value in clause.values:
            if not _INTEGER.fullmatch(value) or abs(int(value)) > validation.MAX_ID:
                raise _refuse(f"id has the value {quoted(value)}; expected a 64-bit integer")
        ids = [int(value) for value in clause.values]
        if clause.operator == "<=":
            return Q(**{f"{column}__lte": max(ids)})
        return clause.signed(Q(**{f"{column}__in": ids}))

    return build


def _by_resource(column: str, which: Callable[[list[str]], Q]) -> Filter:
    def build(clause: Clause) -> Q:
        clause.expect("=", "!", "*", "!*")
        if not clause.values:
            return clause.signed(Q(**{f"{column}__isnull": False}))
        return clause.signed(Q(**{f"{column}__in": Resource.objects.filter(which(clause.values))}))

    return build


def _with_keys(values: list[str]) -> Q:
    keys = set(values)
    for value in values:  # other spellings of the same key
        if _INTEGER.fullmatch(value):
            keys.add(str(int(value)))
        with suppress(ValueError):
            keys.add(str(UUID(value)))
    return Q(object_id__in=db.in_list(Resource._meta.get_field("object_id"), keys))


def _with_types(names: list[str]) -> Q:
    kinds = types_named(*names)
    if unknown := set(names) - {kind.name for kind in kinds}:
        raise _refuse(f"resourceType has the unknown value {quoted(min(unknown))}")
    return Q(content_type__in={snapshots.content_type_id(kind.model) for kind in kinds})


def _by_reason(clause: Clause) -> Q:
    clause.expect("=", "!")
    if unknown := set(clause.values) - set(reasons.labels()):
        raise _refuse(f"reason has the unknown value {quoted(min(unknown))}")
    return clause.signed(Q(reason__in=clause.values))


def _by_type(clause: Clause) -> Q:
    clause.expect("=", "!")
    return clause.signed(Q(activity__type__in=clause.values))


def _about(prefix: str) -> dict[str, Filter]:
    return {
        "project": _by_resource(f"{prefix}project", _with_keys),
        "resourceId": _by_resource(f"{prefix}resource", _with_keys),
        "resourceType": _by_resource(f"{prefix}resource", _with_types),
    }


NOTIFICATION_FILTERS: dict[str, Filter] = {
    "id": _by_id("pk"),
    "readIAN": lambda clause: ~UNREAD if clause.boolean() else UNREAD,
    "reason": _by_reason,
    **_about(""),
    "seen": lambda clause: ~UNSEEN if clause.boolean() else UNSEEN,
    "archived": lambda clause: Q(),  # these two choose the folder: see filtered_inbox()
    "snoozed": lambda clause: Q(),
}
ACTIVITY_FILTERS: dict[str, Filter] = {
    "id": _by_id("activity"),
    "type": _by_type,
    **_about("activity__"),
}
_FOLDERS = {"archived": Folder.ARCHIVED, "snoozed": Folder.SNOOZED}


def conditions(parts: list[Clause], known: Mapping[str, Filter]) -> list[Q]:
    for clause in parts:
        if clause.name not in known:
            raise _refuse(
                f"the filter {quoted(clause.name)} does not exist; use {', '.join(known)}"
            )
    return [known[clause.name](clause) for clause in parts]


def filtered_inbox(user: Any, parts: list[Clause], default: Folder = Folder.INBOX) -> Selection:
    narrowing = conditions(parts, NOTIFICATION_FILTERS)
    answers = [(_FOLDERS[part.name], part.boolean()) for part in parts if part.name in _FOLDERS]
    asked = {folder for folder, wanted in answers if wanted} or {default}
    folders = asked - {folder for folder, wanted in answers if not wanted}
    # Nothing is in two folders at once.
    return Selection(user, [*folders] if len(asked) == 1 else []).where(*narrowing)
