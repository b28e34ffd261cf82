"""Turns an old row into what a message says."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from django.db.models import Model
from django.utils.translation import gettext_noop

from activity import people, validation
from activity.text import drafts
from activity.validation import InvalidArgument
from notifications.importing import objects, old_table
from notifications.importing.objects import Key, Lost
from notifications.importing.old_table import ROLES, Row
from notifications.vocabulary.actions import Action, stored_actions

KEPT = "imported"  # the key in Message.data for what has no other place

_KEPT_COLUMNS = ("verb", "level", "public", "emailed")
_WITH_BOTH = gettext_noop("{actor} {verb} {action_object} on {resource}")


@dataclass(frozen=True, slots=True)
class Mapped:
    draft: drafts.Draft
    problems: list[str]


def mapped(row: Row, found: Mapping[Key, Model | Lost]) -> Mapped:
    problems: list[str] = []
    kept: Row = {name: row[name] for name in _KEPT_COLUMNS if name in row}
    named: dict[str, Model] = {}
    for role in ROLES:
        if key := objects.key_in(row, role):
            if isinstance(obj := found[key], Lost):
                kept[role] = obj.name
                problems.append(f"the {role.replace('_', ' ')} {obj.why}")
            else:
                named[role] = obj
    draft = _draft(row, named)
    if columns := old_table.own_columns(row):
        kept["columns"] = columns
    data = _data(row.get("data"), _plain(kept), problems)
    draft.fields.update(data=data, actions=_actions(data, problems), created_at=row["timestamp"])
    return Mapped(draft, problems)


def _draft(row: Row, named: Mapping[str, Model]) -> drafts.Draft:
    """The sentence that the old model's __str__ made."""
    params: dict[str, Any] = {}
    resource = named.get("target", named.get("action_object"))
    subject = "{actor} {verb}" if resource is None else "{actor} {verb} {resource}"
    if "target" in named and "action_object" in named:
        subject, params["action_object"] = _WITH_BOTH, named["action_object"]
    actor = named.get("actor")
    if actor is not None and not isinstance(actor, people.user_model()):
        subject, params["sender"], actor = subject.replace("{actor}", "{sender}"), actor, None
    body = "{description}" if row.get("description") else ""
    draft = drafts.draft(subject, message=body, params=params, actor=actor, resource=resource)
    if "actor" not in named:
        draft.fields["params"]["actor"] = None  # reads as a deleted user does
    # As parameters, whose braces are never expanded, and past the limits on new text.
    texts = {name: _plain(row[name] or "") for name in ("verb", "description") if name in row}
    draft.fields["params"].update(texts)
    return draft


def _plain(value: object) -> Any:
    """As JSON that every database stores."""
    if isinstance(value, dict):
        return {_plain(str(name)): _plain(child) for name, child in value.items()}
    if value is None or isinstance(value, int):
        return value
    text = str(value)
    return validation.storable(text, len(text))


def _data(stored: object, kept: dict[str, Any], problems: list[str]) -> dict[str, Any]:
    """The old keys stay at the top, where ``notify(data=...)`` would put them."""
    if stored is None or stored == "":
        return {KEPT: kept}
    try:
        data = validation.json_value("data", json.loads(str(stored)))
    except (ValueError, RecursionError):
        problems.append("the data is not JSON within our limits, and is kept as text")
        data = _plain(stored)
    if isinstance(data, dict) and KEPT not in data:
        return {**data, KEPT: kept}
    return {KEPT: {**kept, "data": data}}


def _actions(data: Mapping[str, Any], problems: list[str]) -> list[dict[str, Any]]:
    """The old package's template shows data["actions"] as links."""
    try:
        return stored_actions([Action(a["title"], a["href"]) for a in data.get("actions") or ()])
    except (InvalidArgument, KeyError, TypeError):
        problems.append("the data's actions cannot be buttons, and stay in the data")
        return []
