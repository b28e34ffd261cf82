"""The page behind a mail's unsubscribe link."""

from contextlib import ExitStack

from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.cache import never_cache
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_http_methods

from notifications.api.common.language import name_language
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
    with ExitStack() as locale:
        with unsubscribing.opened(token, request.get_host()) as named:
            if named:
                locale.enter_context(preferences.in_locale_of(named[0]))
                if request.method == "POST":
                    preferences.switch_off(*named)
        response = _answer(request, named[1]) if named else _refusal(request)
        name_language(response)
        return response


def _answer(request: HttpRequest, channel: str) -> HttpResponse:
    locked = [reasons.label(r) for r in reasons.labels() if preferences.is_locked(channel, r)]
    return render(request, _TEMPLATE, {"is_done": request.method == "POST", "locked": locked})


def _refusal(request: HttpRequest) -> HttpResponse:
    refusal = render(request, _TEMPLATE, {"is_invalid": True}, status=404)
    refusal[OWN_HEADER] = "invalid"
    return refusal
