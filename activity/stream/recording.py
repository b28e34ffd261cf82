from collections.abc import Mapping
from dataclasses import asdict
from datetime import datetime
from itertools import islice
from typing import Any

from django.db.models import F, Max, Model, QuerySet
from django.utils import timezone

from activity import acting, db, languages, people, validation
from activity.models import Activity, StreamEntry
from activity.resources import dying, sources
from activity.resources.types import guard_of, type_for
from activity.signals import activity_recorded
from activity.stream import catalog, revising
from activity.stream.happenings import Happening
from activity.text import drafts, markup
from activity.text.changes import checked_changes, named_to_all, stored_changes
from activity.visibility import viewers

MAX_PREVIEWS = 10
_WHOEVER_IS_ACTING: Any = object()
_REVISED = ("subject", "body", "params", "link", "icon", "is_internal")


def record(
    type: str,
    resource: Model | None,
    subject: Any,
    *,
    actor: Any = _WHOEVER_IS_ACTING,
    audience: Any = (),
    project: Model | None = None,
    comment: str = "",
    changes: Mapping[str, tuple[Any, Any]] | None = None,
    message: Any = "",
    params: Mapping[str, Any] | None = None,
    link: str = "",
    icon: str = "",
    comment_format: str = "plain",
    source: Model | None = None,
    internal: bool | None = None,
    at: datetime | None = None,
) -> Activity:
    """Store an event, and put it in the streams of its actor and its audience.

    If ``source`` has been recorded with this type and resource before, that event is revised.
    """
    type = validation.name("type", type)
    if typed := markup.checked_comment(comment, comment_format):
        # As a parameter, so that the commenter's braces are never expanded.
        params = {**validation.mapping("params", params), "comment": typed}
        message = message or revising.ONLY_THE_COMMENT
    draft = drafts.draft(
        subject,
        message=message,
        params=params,
        actor=acting.current_actor() if actor is _WHOEVER_IS_ACTING else actor,
        resource=resource,
        project=project,
        link=link,
        icon=icon or (catalog.types[type].icon if type in catalog.types else ""),
        internal=bool(internal),
    )
    if internal:
        revising.check_internal(resource, draft.resource)
    happening = Happening(
        type,
        draft,
        readers=people.audience_of("audience", () if audience is None else audience),
        changes=named_to_all(stored_changes(checked_changes(changes))),
        comment=typed,
        source=None if source is None else sources.checked("source", source),
        at=None if at is None else acting.checked_time(at),
    )
    return store(happening, may_publish=internal is not None)


def store(happening: Happening, *, may_publish: bool = False) -> Activity:
    """``may_publish`` lets it make public an internal event that has the same source."""
    draft = happening.draft
    previews = _previews(draft.resource)
    with db.atomic():
        fields = draft.resolve(lock_resource=True)  # so that versions are taken in turn
        if happening.source is not None:
            if draft.resource is None:
                sources.lock(happening.source)
            source = sources.of(happening.source)
            same = source.activities.filter(type=happening.type, resource=fields["resource_id"])
            if earlier := revising.locked(same):
                return _store_again(earlier, happening, may_publish)
            fields.update(source_type_id=source.type_id, source_hash=source.key_hash)
        activity: Activity = Activity.objects.create(
            type=happening.type,
            version=_next_version(fields["resource_id"]),
            comment=happening.comment.text,
            comment_format=happening.comment.format,
            changes=happening.changes,
            previews=previews,
            created_at=happening.at or acting.current_time() or timezone.now(),
            **fields,
        )
        if activity.actor_id is not None and _may_keep(draft):
            StreamEntry.objects.create(user_id=activity.actor_id, activity_id=activity.pk)
        add_to_streams(activity, viewers.who_can_hear(happening.readers, draft).users)
        activity_recorded.send(Activity, activity=activity, happening=happening)
    return activity


def _store_again(activity: Activity, happening: Happening, may_publish: bool) -> Activity:
    """Its words follow the new call. Who did it, when, and what it changed do not."""
    draft, was_internal = happening.draft, activity.is_internal
    values = {name: draft.fields[name] for name in _REVISED}
    if was_internal and not may_publish:
        del values["is_internal"]
    if "comment" in activity.params:  # or its placeholder would turn into braces
        values["params"] = {"comment": "", **values["params"]}
    revising.change(activity, values, happening.comment, revising.objects_of(activity))
    if was_internal and not activity.is_internal:
        add_to_streams(activity, viewers.who_can_hear(happening.readers, draft).users)
    return activity


def add_to_streams(activity: Activity, users: QuerySet[Any]) -> None:
    db.insert_select(StreamEntry, users, skip_conflicts=True, user=F("pk"), activity=activity.pk)


def _may_keep(draft: drafts.Draft) -> bool:
    """Reading asks the rules, except about what has been deleted."""
    about = [obj for obj in (draft.resource, draft.project) if obj is not None]
    if not dying.by_block or not any(dying.find(guard_of(obj) or obj) for obj in about):
        return True
    alone = people.Audience(people.users().filter(pk=draft.actor.pk), draft.actor)
    return viewers.who_can_hear(alone, draft).users.exists()


def _next_version(resource_id: int | None) -> int:
    if resource_id is None:
        return 1
    earlier = Activity.objects.filter(resource=resource_id)
    return int(earlier.aggregate(last=Max("version", default=0))["last"]) + 1


def _previews(obj: Model | None) -> list[dict[str, Any]]:
    if obj is None:
        return []
    stored = []
    with languages.of_site():
        for preview in islice(type_for(obj.__class__).previews(obj), MAX_PREVIEWS):
            validation.url("previews", preview.source, required=True)
            validation.url("previews", preview.link)
            stored.append(validation.json_value("previews", asdict(preview)))
    return stored
