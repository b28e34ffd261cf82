"""The page behind a mail's unsubscribe link."""

from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.cache import never_cache
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_http_methods

from notifications.delivery import unsubscribing
from notifications.users import preferences
from notifications.vocabulary import reasons

OWN_HEADER = "X-Unsubscribe-Link"  # by which the doctor tells our 404 from a proxy's

_TEMPLATE = "hal_notifications/mail/unsubscribe.html"


@login_not_required
@csrf_exempt
@never_cache
@require_http_methods(["GET", "HEAD", "POST"])
def unsubscribe(request: HttpRequest, token: str) -> HttpResponse:
    """GET only asks: mail scanners follow links."""
    with unsubscribing.opened(token, request.get_host()) as named:
        if named and request.method == "POST":
            preferences.switch_off(*named)
    if named is None:
        refusal = render(request, _TEMPLATE, {"is_invalid": True}, status=404)
        refusal[OWN_HEADER] = "invalid"
        return refusal
    _, channel = named
    locked = [reasons.label(r) for r in reasons.labels() if preferences.is_locked(channel, r)]
    return render(request, _TEMPLATE, {"is_done": request.method == "POST", "locked": locked})
