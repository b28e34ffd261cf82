"""The form that watches or mutes one object, and the view that it posts to."""

from datetime import timedelta
from typing import Any

from django.apps import apps
from django.core import signing
from django.db.models import Model
from django.http import HttpResponse, HttpResponseRedirect
from django.middleware.csrf import get_token
from django.urls import reverse
from django.utils.html import format_html, format_html_join
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.translation import gettext, pgettext

from activity import db, validation
from activity.resources import keys, snapshots
from activity.resources.types import type_for
from activity.visibility import viewers
from notifications import tenancy
from notifications.models import Watch
from notifications.users import watching
from notifications.web import pages

# Where no rule can be asked, the form itself is the proof that the site showed the object.
PROOF_LASTS = timedelta(days=1)
WATCHES_READ_AT_ONCE = 1000

CHANGES = {
    "watch": watching.watch,
    "unwatch": watching.unwatch,
    "mute": watching.mute,
    "unmute": watching.unmute,
}


def form(request: Any, obj: Model) -> str:
    kind, state = type_for(obj.__class__), _state(request, obj)
    hidden = {
        "csrfmiddlewaretoken": get_token(request),
        "object": _signer(request.user).sign_object([kind.model._meta.label, str(keys.of(obj))]),
        "next": request.get_full_path(),
    }
    watch = ("watch", pgettext("verb", "Watch"))
    mute = ("mute", pgettext("verb", "Mute"))
    buttons = [
        ("unwatch", gettext("Stop watching")) if state == "watched" else watch,
        ("unmute", gettext("Unmute")) if state == "muted" else mute,
    ]
    return format_html(
        '<form class="hal-watch" method="post" action="{}" data-state="{}">{}'
        '<span role="group" aria-label="{}">{}</span></form>',
        reverse("hal_notifications:watch"),
        state or "",
        format_html_join("", '<input type="hidden" name="{}" value="{}">', hidden.items()),
        validation.storable(kind.title(obj), validation.MAX_TITLE),
        format_html_join(
            " ", '<button type="submit" name="change" value="{}">{}</button>', buttons
        ),
    )


def _state(request: Any, obj: Model) -> str | None:
    """One query serves all of a request's buttons for a type, unless the user watches very many."""
    content_type, key_hash = snapshots.identity(obj)
    read = vars(request).setdefault("_hal_watches", {})
    if (scope := (tenancy.current(), request.user.pk, content_type)) not in read:
        mine = Watch.objects.filter(
            user=request.user.pk,
            resource__content_type=content_type,
            resource__key_hash__isnull=False,
        )
        read[scope] = dict(mine.values_list("resource__key_hash", "muted")[:WATCHES_READ_AT_ONCE])
    if key_hash in read[scope]:
        return "muted" if read[scope][key_hash] else "watched"
    is_complete = len(read[scope]) < WATCHES_READ_AT_ONCE
    return None if is_complete else watching.watch_state(request.user, obj)


def _signer(user: Any) -> signing.TimestampSigner:
    return signing.TimestampSigner(salt=f"hal_notifications.watch {tenancy.current()!r} {user.pk}")


@pages.page
def watch(request: Any) -> HttpResponse:
    if request.method != "POST":  # as after logging in again
        return HttpResponseRedirect(reverse("hal_notifications:watching"))
    if (change := request.POST.get("change")) not in CHANGES:
        raise pages.malformed("change")
    token = request.POST.get("object", "")
    obj = _named(request.user, token)
    if obj is None or (change in {"watch", "mute"} and not viewers.can_see(request.user, obj)):
        raise pages.Refusal(gettext("It no longer exists, or you may no longer see it."), 404)
    if change == "watch" and not watching.is_open_to_watchers(snapshots.Target.of(obj)):
        _signed(request.user, token, PROOF_LASTS)
    CHANGES[change](request.user, obj)
    return HttpResponseRedirect(_way_back(request.POST.get("next", "")), status=303)


def _signed(user: Any, token: str, max_age: timedelta | None = None) -> Any:
    try:
        return _signer(user).unsign_object(token, max_age=max_age)
    except signing.BadSignature:
        problem = gettext("That page is out of date. Go back, reload it and try again.")
        raise pages.Refusal(problem, 403) from None


def _named(user: Any, token: str) -> Model | None:
    label, text = _signed(user, token)
    try:
        model = apps.get_model(label)
    except LookupError:
        return None
    key = keys.parse(model, text)
    return None if key is None else db.all_of(model).filter(pk=key).first()


def _way_back(path: str) -> str:
    is_local = path.startswith("/") and url_has_allowed_host_and_scheme(path, allowed_hosts=None)
    is_fit = is_local and validation.is_safe_url(path)
    return path if is_fit else reverse("hal_notifications:watching")
