"""HAL documents as plain dicts: a serializer per row would cost more than the queries."""

from html import escape

from django.utils.translation import gettext

from activity.people import Person
from activity.resources.snapshots import Target
from activity.stream.events import Event, changes_of
from activity.text.changes import describe_change
from activity.text.clock import iso_utc
from activity.text.content import Content
from notifications.api.common.events import comment_of
from notifications.api.hal.filters.clauses import Clause, filter_query
from notifications.api.hal.hrefs import NO_LINK, Hrefs, Json, post
from notifications.inbox.items import Item
from notifications.users import watching
from notifications.vocabulary import details


def _texts(content: Content) -> Json:
    subject, subject_html = content.subject.plain_and_html(inline=True)
    message, message_html = content.message.plain_and_html()
    return {
        "subject": subject,
        "subjectHtml": subject_html,
        "message": message,
        "messageHtml": message_html,
        **({"internal": True} if content.is_internal else {}),
    }


def _content_links(hrefs: Hrefs, content: Content) -> Json:
    links = {
        "project": hrefs.target_link(content.project),
        "resource": hrefs.target_link(content.resource),
    }
    if content.link:
        links["alternate"] = {"href": content.link, "type": "text/html"}
    if content.actor and content.actor.picture:
        links["avatar"] = {"href": content.actor.picture}
    if content.icon:
        links["icon"] = {"href": content.icon}
    return links


def _state_links(href: str, item: Item) -> Json:
    links = {"snooze": post(f"{href}/snooze"), "delete": {"href": href, "method": "delete"}}
    if item.read:
        links["unreadIAN"] = post(f"{href}/unread_ian")
    else:
        links["readIAN"] = post(f"{href}/read_ian")
    if not item.seen:
        links["markSeen"] = post(f"{href}/seen")
    moving = "unarchive" if item.archived else "archive"
    links[moving] = post(f"{href}/{moving}")
    if item.snoozed_until:
        links["unsnooze"] = post(f"{href}/unsnooze")
    return links


def notification(hrefs: Hrefs, item: Item) -> Json:
    href = f"{hrefs.root}/notifications/{item.id}"
    values = [
        {
            "_type": "Values::Property",
            "property": name,
            "value": value,
            "_links": {
                "self": {"href": f"{href}/details/{index}"},
                "schema": {"href": f"{hrefs.root}/values/schemas/{details.schema_name(name)}"},
            },
        }
        for index, (name, value) in enumerate(item.details.items())
    ]
    until, activity, created = item.snoozed_until, item.activity_id, iso_utc(item.created_at)
    return {
        "_type": "Notification",
        "id": item.id,
        "reason": item.reason,
        "readIAN": item.read,
        "seen": item.seen,
        "archived": item.archived,
        "snoozedUntil": until and iso_utc(until),
        "createdAt": created,
        "updatedAt": created if item.updated_at == item.created_at else iso_utc(item.updated_at),
        **_texts(item),
        "actions": [
            {"title": a.label, "href": a.link, "method": a.method.lower(), "primary": a.primary}
            for a in item.actions
        ],
        "data": item.data,
        "_embedded": {"details": values},
        "_links": {
            "self": {"href": href},
            "actor": hrefs.person_link(item.actor),
            "activity": {"href": f"{hrefs.root}/activities/{activity}"} if activity else NO_LINK,
            "details": [{"href": f"{href}/details/{index}"} for index in range(len(values))],
            **_content_links(hrefs, item),
            **_state_links(href, item),
        },
    }


def value_schema(hrefs: Hrefs, name: str) -> Json:
    fixed = {"required": True, "hasDefault": False, "writable": False}
    return {
        "_type": "Schema",
        "property": {"name": gettext("Property"), "type": "String", **fixed},
        "value": {"name": details.label(name), "type": details.schemas()[name]["type"], **fixed},
        "_links": {"self": {"href": f"{hrefs.root}/values/schemas/{name}"}},
    }


def user(hrefs: Hrefs, person: Person) -> Json:
    return {
        "_type": "User",
        "id": person.pk if isinstance(person.pk, int) else str(person.pk),
        "name": person.name,
        **({"avatar": person.picture} if person.picture else {}),
        "_links": {"self": hrefs.person_link(person)},
    }


def resource(hrefs: Hrefs, target: Target, muted: bool | None) -> Json:
    """``muted`` is the reader's Watch on it: None if there is none."""
    href = hrefs.target(target)
    links = {"self": {"href": href, "title": target.title}}
    if target.url:
        links["alternate"] = {"href": target.url, "type": "text/html"}
    if target.type and not target.deleted:
        about = Clause("resourceType", "=", [target.type_name])
        query = filter_query(about, Clause("resourceId", "=", [target.object_id]))
        for rel in ("notifications", "activities"):
            links[rel] = {"href": f"{hrefs.root}/{rel}?{query}"}
        offered = ["unmute" if muted else "mute", "remind"]
        if muted is False:
            offered.append("unwatch")
        elif watching.is_open_to_watchers(target):
            offered.append("watch")
        links.update((rel, post(f"{href}/{rel}")) for rel in offered)
    return {
        "_type": target.type_name,
        "id": target.pk,
        "name": target.title,  # OpenProject's word for projects
        "subject": target.title,  # and for work packages
        "deleted": target.deleted,
        "watched": muted is False,
        "muted": muted is True,
        "_links": links,
    }


def activity(hrefs: Hrefs, event: Event) -> Json:
    changes = zip(event.changes, changes_of(event), strict=True)
    comment = comment_of(event).html
    return {
        "_type": "Activity::Comment" if event.comment else "Activity",
        "id": event.id,
        "type": event.type,
        "version": event.version,
        "createdAt": iso_utc(event.created_at),
        "updatedAt": iso_utc(event.created_at),
        **_texts(event),
        "comment": {"format": event.comment_format, "raw": event.comment, "html": comment},
        "details": [
            {"format": "custom", "raw": describe_change(*change), "html": escape(shown)}
            for change, shown in changes
        ],
        "_links": {
            "self": {"href": f"{hrefs.root}/activities/{event.id}"},
            "user": hrefs.person_link(event.actor),
            "previews": [{"href": p.source, "title": p.filename} for p in event.previews],
            **_content_links(hrefs, event),
        },
    }
