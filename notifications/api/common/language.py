from contextlib import AbstractContextManager, nullcontext
from typing import Any

from django.conf import settings
from django.conf.urls.i18n import is_language_prefix_patterns_used
from django.http import HttpRequest, HttpResponseBase
from django.utils import translation


def as_asked(request: HttpRequest) -> AbstractContextManager[Any]:
    """Where a path with no prefix means the main language, LocaleMiddleware ignores the client."""
    urlconf = getattr(request, "urlconf", settings.ROOT_URLCONF)
    is_overruled = is_language_prefix_patterns_used(urlconf) == (True, False)
    if not is_overruled or getattr(request, "LANGUAGE_CODE", None) is None:
        return nullcontext()
    return translation.override(translation.get_language_from_request(request, check_path=True))


def name_language(response: HttpResponseBase) -> None:
    """Call it while the reader's is active: LocaleMiddleware would name the request's."""
    if language := translation.get_language():
        response["Content-Language"] = language
