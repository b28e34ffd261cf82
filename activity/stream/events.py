"""An activity as its reader sees it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from activity.models import Activity
from activity.resources.snapshots import Target
from activity.resources.types import Preview
from activity.text import search
from activity.text.changes import describe_change, shown_changes
from activity.text.content import Content, ContentLoader


@dataclass(slots=True)
class Event(Content):
    id: int
    type: str
    comment: str  # as typed
    comment_format: str
    changes: list[list[str]]  # [name, old, new]
    version: int
    created_at: datetime
    previews: list[Preview]
    members: tuple[Event, ...] = ()  # the events that were merged into this one, if any

    @property
    def resources(self) -> list[Target]:
        """Every object that this is about, once each."""
        targets = (event.resource for event in self.members or [self])
        return [*{target.id: target for target in targets if target}.values()]


_load = ContentLoader(
    Activity,
    "",
    ("type", "comment", "comment_format", "changes", "version", "created_at", "previews"),
)


def load_events(ids: Sequence[int]) -> list[Event]:
    events = []
    for *fields, changes, version, created_at, previews in _load(ids):
        fields += [shown_changes(changes), version, created_at]
        fields.append([Preview(**preview) for preview in previews])
        events.append(Event(*fields))
    return events


_load_words = search.WordsLoader(Activity, "", ("comment", "changes"))


def searchable_texts(ids: Sequence[int]) -> search.Texts:
    for words, pk, comment, stored in _load_words(ids):
        changes = shown_changes(stored)
        yield pk, [*words, comment, *(describe_change(*change) for change in changes)]
