"""The inbox page, and the changes that its form posts."""

from collections.abc import Callable
from datetime import datetime, time, timedelta
from typing import Any

from django.db.models import Q
from django.http import HttpResponse, QueryDict
from django.utils import timezone
from django.utils.translation import gettext

from activity import validation
from activity.text.clock import as_utc
from notifications.inbox import folding, states
from notifications.inbox.selection import Selection
from notifications.web import pages, rows, wording
from notifications.web.listing import Listing, SideList
from notifications.web.tabs import VIEWS, shown_views

PAGE_SIZE = 20
MORNING = time(9)

CHANGES: dict[str, Callable[[states.Rows, Any], int]] = {
    "read": states.mark_read,
    "unread": states.mark_unread,
    "seen": states.mark_seen,
    "archive": states.archive,
    "unarchive": states.unarchive,
    "unsnooze": states.unsnooze,
    "delete": states.delete,
}


@pages.page
def inbox(request: Any) -> HttpResponse:
    listing = Listing.asked_by(request.GET)
    folder = listing.folder(request.user).checked()
    if request.method == "POST":
        return pages.done(request, _change(listing.narrow(folder), request.POST))
    # Later pages keep the first one's bound, so that no thread moves between them.
    before, up_to = (pages.optional_number(request.GET, name) for name in ("before", "up_to"))
    threads = _threads(listing.narrow(folder).up_to(up_to), listing, before)
    threads, further = threads[:PAGE_SIZE], threads[PAGE_SIZE:]
    up_to = up_to or (threads[0].latest.id if threads else None)
    side = SideList(folder, listing)
    is_narrowed = listing != Listing(listing.view)
    about = threads[0].latest.resource if threads and listing.about else None
    context = {
        "listing": listing,
        "heading": about.title if about else VIEWS[listing.view][0],
        "rows": rows.rows(threads, listing, request.user),
        "side": side,
        "views": shown_views(),
        "is_narrowed": is_narrowed,
        "shows_unseen": side.has_unseen and not is_narrowed and listing.view in {"unread", "all"},
        "has_unread": any(thread.unread for thread in threads),
        "up_to": str(up_to),
        "folded": about and listing.url(about=None),
        "newest": before and listing.url(),
        "older": further and listing.url(before=threads[-1].latest.id, up_to=up_to),
    }
    return pages.show(request, "inbox", "", context)


def _threads(listed: Selection, listing: Listing, before: int | None) -> list[folding.Thread]:
    if not listing.about:
        return listed.threads(PAGE_SIZE + 1, before)
    items = listed.up_to(before and before - 1).page(PAGE_SIZE + 1)
    return [folding.Thread.of(item) for item in items]


def _change(listed: Selection, form: QueryDict) -> str:
    """Returns the name of the notice to show."""
    drawn = listed.up_to(pages.number("up_to", form.get("up_to", "")))
    if "all" in form:
        name, chosen = form.get("all", ""), drawn
    else:
        name, chosen = form.get("change", ""), drawn.where(_selected(form.getlist("row")))
    if "snooze" in form:
        name, count = "snooze", states.snooze(chosen.rows, _wake_time(form), chosen.user.pk)
    elif name in CHANGES:
        count = CHANGES[name](chosen.rows, chosen.user.pk)
    else:
        raise pages.malformed("change")
    return name if count else "nothing"


def _selected(keys: list[str]) -> Q:
    ids: dict[str, list[int]] = {"r": [], "n": []}
    for key in keys:
        if key[:1] not in ids or len(keys) > PAGE_SIZE:
            raise pages.malformed("row")
        ids[key[0]].append(pages.number("row", key[1:]))
    return folding.within(ids["r"], ids["n"])


def _wake_time(form: QueryDict) -> datetime:
    now = wording.local(timezone.now())
    morning = datetime.combine(now.date(), MORNING, now.tzinfo)
    presets = {
        "hour": as_utc(now) + timedelta(hours=1),
        "tomorrow": morning + timedelta(days=1),
        "week": morning + timedelta(days=7 - now.weekday()),
    }
    try:
        until = presets.get(form.get("snooze", "")) or datetime.fromisoformat(form.get("until", ""))
        return validation.future("until", until.replace(tzinfo=until.tzinfo or now.tzinfo))
    except ValueError:
        raise pages.Refusal(gettext("Choose a time in the future.")) from None
