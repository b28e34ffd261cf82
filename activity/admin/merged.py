"""Activities as a stream shows them: similar neighbours folded into one, with their previews."""

from typing import Any

from django.contrib.admin import AdminSite
from django.http import HttpRequest

from activity import people, validation
from activity.admin import display
from activity.admin.listing import CURSOR
from activity.models import Activity
from activity.stream import merging
from activity.stream.events import Event, load_events
from activity.stream.stream import Stream

PAGE = 50


def context(site: AdminSite, request: HttpRequest) -> dict[str, Any]:
    username = request.GET.get("user", "").strip()
    before = validation.parse_id(request.GET.get(CURSOR))
    if not username:
        events = _everyones(before)
    elif user := people.find_active(username):
        events = Stream(user).list(PAGE + 1, since=before)
    else:
        return {"username": validation.storable(username, validation.MAX_TITLE), "unknown": True}
    return {
        "username": username,
        "older": events[PAGE - 1].id if len(events) > PAGE else None,
        "events": [(event, _links(site, event)) for event in merging.merge(events[:PAGE])],
    }


def _everyones(before: int | None) -> list[Event]:
    rows = Activity.objects.filter(pk__lt=before) if before else Activity.objects.all()
    return load_events([*rows.order_by("-pk").values_list("pk", flat=True)[: PAGE + 1]])


def _links(site: AdminSite, event: Event) -> list[Any]:
    return [display.to_row(site, Activity, e.id, f"#{e.id}") for e in event.members or [event]]
