from django.http import HttpResponseBase
from django.utils.translation import get_language


def name_language(response: HttpResponseBase) -> None:
    """Call it while the reader's is active: LocaleMiddleware would name the request's."""
    if language := get_language():
        response["Content-Language"] = language
