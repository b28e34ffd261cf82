"""Stored values in the forms that version 1.0 reads, for a site that migrates back to it."""

from collections.abc import Callable, Sequence
from typing import Any

from django.db.models import QuerySet

from activity import languages
from activity.resources.types import has_project, has_rule, type_for
from activity.text import changes, values, wording

_ROWS_PER_BATCH = 1_000


def flatten(rows: QuerySet[Any], columns: Sequence[str]) -> None:
    """Migrations name this function."""
    last = 0
    with languages.of_site():
        while batch := [*rows.filter(pk__gt=last).order_by("pk")[:_ROWS_PER_BATCH]]:
            for row in batch:
                flat = {column: _BY_COLUMN[column](getattr(row, column)) for column in columns}
                if (
                    "changes" in flat
                    and row.comment
                    and isinstance(row.params.get("comment"), dict)
                ):
                    flat["comment"] = flat["params"]["comment"]  # in place of its markup
                if any(value != getattr(row, column) for column, value in flat.items()):
                    rows.filter(pk=row.pk).update(**flat)
            last = batch[-1].pk


def _params(stored: dict[str, Any]) -> dict[str, Any]:
    phrases = {wording.SUBJECT, wording.BODY}
    return {name: _param(value) for name, value in stored.items() if name not in phrases}


def _param(stored: Any) -> Any:
    if not isinstance(stored, dict) or stored.keys() in ({"date"}, {"time"}):
        return stored
    if "id" in stored:
        return {key: part for key, part in stored.items() if key != "variants"}
    return str(values.stored_value(stored))


def _changes(stored: list[list[Any]]) -> list[list[str]]:
    """1.0 shows them to every reader, so an object that a rule may hide goes unnamed."""
    hidden = {named for named in changes.objects_in(stored) if _may_be_hidden(named)}
    return changes.shown_changes(stored, hidden)


def _may_be_hidden(named: changes.Named) -> bool:
    return named.model is None or has_rule(kind := type_for(named.model)) or has_project(kind)


def _actions(stored: list[dict[str, Any]]) -> list[dict[str, Any]]:
    return [{key: part for key, part in action.items() if key != "wording"} for action in stored]


_BY_COLUMN: dict[str, Callable[[Any], Any]] = {
    "params": _params,
    "changes": _changes,
    "actions": _actions,
}
