"""Threads as the inbox shows them.

What every row has is joined here: a template's node for each part would double the page's time.
"""

from html import escape
from typing import Any

from django.utils import formats
from django.utils.safestring import SafeString
from django.utils.translation import gettext, ngettext

from activity.db.compiled import RowsByKey
from activity.models import Activity
from activity.text.changes import describe_change
from notifications.inbox.folding import Thread
from notifications.inbox.items import Item
from notifications.vocabulary import details, reasons
from notifications.web import wording
from notifications.web.listing import Listing

_said = RowsByKey(Activity, lambda: ("pk", "comment", "changes"))


def rows(threads: list[Thread], listing: Listing) -> list[dict[str, Any]]:
    activities = [pk for thread in threads if (pk := thread.latest.activity_id)]
    said = {
        pk: comment or " · ".join(describe_change(*change) for change in changes)
        for pk, comment, changes in _said(activities)
    }
    calendar, url = wording.Calendar(), listing.url()
    labels = {name: reasons.label(name) for name in {thread.reason for thread in threads}}
    select, unread = gettext("Select"), gettext("Unread")
    drawn = []
    for thread in threads:
        item = thread.latest
        text = item.message.plain if item.message else said.get(item.activity_id, "")
        has_more = text or item.details or item.actions or item.snoozed_until or thread.requests
        drawn.append(
            {
                "key": f"r{item.resource.id}"
                if item.resource and not listing.about
                else f"n{item.id}",
                "state": "unread" if thread.unread else "read",
                "label": f"{select}: {item.subject.plain}",
                "avatar": wording.avatar(item),
                "subject": _subject(item, unread if thread.unread else ""),
                "meta": _meta(thread, labels[thread.reason], url),
                "time": calendar.ago(item.created_at),
                "more": _more(thread, text) if has_more else None,
            }
        )
    return drawn


def _subject(item: Item, spoken_state: str) -> SafeString:
    words: str = wording.without_links(item.subject)
    if spoken_state:
        words = f'<span class="hal-unseen">{escape(spoken_state)}: </span>{words}'
    if item.link:
        return SafeString(
            f'<a class="hal-subject" href="{escape(item.link)}" data-opens>{words}</a>'
        )
    return SafeString(f'<p class="hal-subject">{words}</p>')


def _meta(thread: Thread, reason: str, url: str) -> SafeString:
    item = thread.latest
    parts = []
    if reasons.is_shown(thread.reason):
        parts.append(
            f'<span class="hal-chip" data-reason="{escape(thread.reason)}">{escape(reason)}</span>'
        )
    if item.project:
        parts.append(f"<span>{escape(item.project.title)}</span>")
    if thread.count > 1 and item.resource:
        parts.append(
            f'<a href="{escape(url)}&amp;about={item.resource.id}">{escape(_folded(thread))}</a>'
        )
    return SafeString(" ".join(parts))


def _folded(thread: Thread) -> str:
    values = {"count": thread.count, "names": wording.names(thread.actors, thread.other_actors)}
    if not thread.actors:
        return ngettext("%(count)d update", "%(count)d updates", thread.count) % values
    return (
        ngettext(
            "%(count)d update from %(names)s", "%(count)d updates from %(names)s", thread.count
        )
        % values
    )


def _more(thread: Thread, text: str) -> dict[str, Any]:
    item = thread.latest
    facts = details.as_text(item.details)
    if until := item.snoozed_until:
        when = formats.date_format(wording.local(until), "DATETIME_FORMAT")
        facts.append((gettext("Snoozed until"), when))
    asking: list[Item] = [item, *thread.requests] if item.actions else thread.requests
    return {
        "excerpt": wording.excerpt(text) if len(text) > wording.EXCERPT else "",
        "text": item.message.html if item.message else text,
        "facts": facts,
        "requests": [("" if it is item else it.subject.plain, it.actions) for it in asking],
    }
