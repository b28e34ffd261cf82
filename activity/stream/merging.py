"""Folds similar neighbouring events into one: "Ada attached A, B and C"."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from typing import Any

from django.utils.translation import gettext

from activity.stream.events import Event
from activity.text import wording
from activity.text.clock import as_utc
from activity.text.richtext import RichText
from activity.text.values import Value

MAX_RESOURCES = 5
MAX_SPAN = timedelta(hours=3)


def merge(events: Iterable[Event]) -> list[Event]:
    """Each event ends up in exactly one result, and the order is kept."""
    runs: list[list[Event]] = []
    for event in events:
        if runs and _belongs(event, runs[-1]):
            runs[-1].append(event)
        else:
            runs.append([event])
    return [run[0] if len(run) == 1 else _merged(run) for run in runs]


def _belongs(event: Event, run: list[Event]) -> bool:
    if _has_own_words(event) or _has_own_words(run[0]) or _likeness(event) != _likeness(run[0]):
        return False
    joined = [*run, event]
    times = [as_utc(member.created_at) for member in joined]
    # A subject that does not name its resource has no way to show several.
    room = MAX_RESOURCES if "{resource}" in event.subject.template else 1
    return max(times) - min(times) <= MAX_SPAN and len(_one_per_resource(joined)) <= room


def _has_own_words(event: Event) -> bool:
    return bool(event.message or event.changes)


def _likeness(event: Event) -> tuple[Any, ...]:
    return (
        event.type,
        event.app,
        event.is_internal,
        event.subject.template,
        wording.translated(event.subject.template, str),  # which tells contexts and numbers apart
        event.resource and event.resource.content_type_id,
        {name: value for name, value in event.subject.values.items() if name != "resource"},
    )


def _one_per_resource(run: list[Event]) -> list[Event]:
    return list({event.resource and event.resource.id: event for event in run}.values())


def _merged(run: list[Event]) -> Event:
    # The last one read gives the id, so that the next page starts after the whole run.
    last, distinct = run[-1], _one_per_resource(run)
    subject = last.subject
    if len(distinct) > 1:
        listed = [event.subject.values["resource"] for event in distinct]
        subject = _Listing(subject.template, subject.values, subject.verbatim, listed)
    return replace(
        last,
        subject=subject,
        created_at=max(event.created_at for event in run),
        previews=list(dict.fromkeys(preview for event in run for preview in event.previews)),
        members=tuple(run),
    )


@dataclass(slots=True)
class _Listing(RichText):
    """A text whose {resource} stands for several."""

    resources: Sequence[Value] = ()

    def parts(self) -> Iterator[tuple[str, Value]]:
        for name, value in RichText.parts(self):
            if name != "resource":
                yield name, value
                continue
            for number, resource in enumerate(self.resources, 1):
                if number > 1:
                    yield "", gettext(" and ") if number == len(self.resources) else gettext(", ")
                yield f"resource{number}", resource
