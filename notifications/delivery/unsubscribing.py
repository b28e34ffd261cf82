"""One-click unsubscribe (RFC 8058). The signed link is the only credential."""

from typing import Any

from django.contrib.auth.decorators import login_not_required
from django.core import signing
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.views.decorators.cache import never_cache
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_http_methods

from activity import people
from notifications.conf import setting
from notifications.users import preferences
from notifications.vocabulary import reasons

_SALT = "hal_notifications.unsubscribe"
_TEMPLATE = "hal_notifications/mail/unsubscribe.html"


def path_for(user: Any, channel: str) -> str:
    token = signing.Signer(salt=_SALT).sign_object([str(user.pk), channel])
    return reverse("hal_notifications:unsubscribe", args=[token])


@login_not_required
@csrf_exempt
@never_cache
@require_http_methods(["GET", "HEAD", "POST"])
def unsubscribe(request: HttpRequest, token: str) -> HttpResponse:
    """GET only asks: mail scanners follow links."""
    try:
        user_id, channel = signing.Signer(salt=_SALT).unsign_object(token)
    except signing.BadSignature:
        user_id = channel = ""
    user = people.find_by_pk(user_id) if channel in setting("CHANNELS") else None
    if user is None:
        return render(request, _TEMPLATE, {"is_invalid": True}, status=404)
    if request.method == "POST":
        preferences.switch_off(user, channel)
    locked = [reasons.label(r) for r in reasons.labels() if preferences.is_locked(channel, r)]
    return render(request, _TEMPLATE, {"is_done": request.method == "POST", "locked": locked})
