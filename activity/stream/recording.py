from collections.abc import Mapping
from dataclasses import asdict
from itertools import islice
from typing import Any

from django.db.models import F, Max, Model, QuerySet

from activity import db, people, validation
from activity.models import Activity, StreamEntry
from activity.resources import dying, snapshots
from activity.resources.types import guard_of, type_for
from activity.signals import activity_recorded
from activity.stream import catalog
from activity.text import drafts
from activity.visibility import viewers

MAX_PREVIEWS = 10


def record(
    type: str,
    resource: Model | None,
    subject: Any,
    *,
    actor: Any = None,
    audience: Any = (),
    project: Model | None = None,
    comment: str = "",
    changes: Mapping[str, tuple[Any, Any]] | None = None,
    message: Any = "",
    params: Mapping[str, Any] | None = None,
    link: str = "",
    icon: str = "",
) -> Activity:
    """Store an event, and put it in the streams of its actor and its audience."""
    type = validation.name("type", type)
    if comment := validation.text("comment", comment, validation.MAX_TEXT):
        # As a parameter, so that the commenter's braces are never expanded.
        params = {**validation.mapping("params", params), "comment": comment}
        message = message or "{comment}"
    draft = drafts.draft(
        subject,
        message=message,
        params=params,
        actor=actor,
        resource=resource,
        project=project,
        link=link,
        icon=icon or (catalog.types[type].icon if type in catalog.types else ""),
    )
    details = {"comment": comment, "changes": _changes(changes), "previews": _previews(resource)}
    readers = people.audience_of("audience", () if audience is None else audience)
    with db.atomic():
        fields = draft.resolve(lock_resource=True)  # so that versions are taken in turn
        version = _next_version(fields["resource_id"])
        activity: Activity = Activity.objects.create(
            type=type, version=version, **details, **fields
        )
        if activity.actor_id is not None and _may_keep(actor, draft):
            StreamEntry.objects.create(user_id=actor.pk, activity_id=activity.pk)
        add_to_streams(activity, viewers.who_can_see(readers, resource, draft.project).users)
        activity_recorded.send(Activity, activity=activity, draft=draft)
    return activity


def add_to_streams(activity: Activity, users: QuerySet[Any]) -> None:
    db.insert_select(StreamEntry, users, skip_conflicts=True, user=F("pk"), activity=activity.pk)


def _may_keep(actor: Any, draft: drafts.Draft) -> bool:
    """Reading asks the rules, except about what has been deleted."""
    about = [obj for obj in (draft.resource, draft.project) if obj is not None]
    if not dying.by_block or not any(dying.find(guard_of(obj) or obj) for obj in about):
        return True
    alone = people.Audience(people.users().filter(pk=actor.pk), actor)
    return viewers.who_can_see(alone, *about).users.exists()


def _next_version(resource_id: int | None) -> int:
    if resource_id is None:
        return 1
    earlier = Activity.objects.filter(resource=resource_id)
    return int(earlier.aggregate(last=Max("version", default=0))["last"]) + 1


def _changes(changes: object) -> list[list[str]]:
    stored = []
    for name, pair in validation.mapping("changes", changes).items():
        label = validation.text("changes", name, validation.MAX_TITLE, required=True)
        argument = f"changes[{label!r}]"
        if not isinstance(pair, tuple | list) or len(pair) != 2:
            raise validation.InvalidArgument(argument, "expected a pair: (old, new)")
        stored.append([label, *(_changed_value(argument, value) for value in pair)])
    return stored


def _changed_value(argument: str, value: object) -> str:
    if isinstance(value, Model):
        return snapshots.appearance(value)["title"]
    return "" if value is None else drafts.scalar(argument, value)


def _previews(obj: Model | None) -> list[dict[str, Any]]:
    if obj is None:
        return []
    stored = []
    for preview in islice(type_for(obj.__class__).previews(obj), MAX_PREVIEWS):
        validation.url("previews", preview.source, required=True)
        validation.url("previews", preview.link)
        stored.append(validation.json_value("previews", asdict(preview)))
    return stored
