"""Decides who hears of an activity, and why."""

from typing import Any

from django.db import transaction
from django.db.models import Model

from activity import db, people, validation
from activity.models import Activity
from activity.people import Audience
from activity.resources.types import type_for
from activity.stream.happenings import Happening
from activity.stream.recording import add_to_streams
from activity.visibility import viewers
from notifications import tenancy
from notifications.conf import setting
from notifications.models import Message
from notifications.sending import fanout
from notifications.sending.mentions import mentioned_in
from notifications.users import watching
from notifications.vocabulary import reasons

_EVENT_REASONS = ("commented", "created", "processed", "prioritized", "scheduled")


def notify_of_activity(activity: Activity, happening: Happening, **kwargs: Any) -> None:
    if not setting("ENABLED"):
        return
    draft = happening.draft
    candidates = related_people(draft.resource, activity.resource_id)
    if mentioned := mentioned_in(happening.comment, draft.resource):
        candidates.insert(0, ("mentioned", mentioned))
    if activity.project_id is not None:
        candidates.append((_event_reason(activity), watching.watchers(activity.project_id)))
    allowed = [
        (reason, viewers.who_can_hear(who.without(activity.actor_id), draft))
        for reason, who in candidates
    ]
    with db.atomic():
        message = Message.objects.create(
            **draft.fields,
            resource_id=activity.resource_id,
            project_id=activity.project_id,
            activity_id=activity.pk,
            tenant=tenancy.of_new_rows(),
        )
        if fanout.to_people(message, allowed):
            add_to_streams(activity, fanout.recipients_of(message.pk))
        else:
            transaction.set_rollback(True, using=db.primary())


def related_people(obj: Model | None, resource_id: int | None) -> list[tuple[str, Audience]]:
    """Those whom the object's type names and those who watch it, strongest reason first."""
    if obj is None:
        return []
    kind = type_for(obj.__class__)
    argument = f"{type(kind).__name__}.people()"
    found = [
        (reasons.checked(argument, reason), people.audience_of(argument, who))
        for reason, who in validation.mapping(argument, kind.people(obj)).items()
        if who is not None
    ]
    found.append(("watched", watching.watchers(resource_id)))
    strength = list(reasons.labels())
    return sorted(found, key=lambda entry: strength.index(entry[0]))


def _event_reason(activity: Activity) -> str:
    """What a project's watchers are told: the kind of event, so they can opt out by kind."""
    if activity.comment:
        return "commented"
    if activity.type in _EVENT_REASONS or activity.type in setting("REASONS"):
        return activity.type
    return reasons.DEFAULT
