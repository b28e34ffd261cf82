"""An object's title and URL: as they are stored, in each language, and as a reader gets them."""

import json
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from django.db.models import Model
from django.utils import translation

from activity import languages, people, validation
from activity.resources.types import ResourceType, type_for


def titles(obj: Model) -> tuple[str, dict[str, str]]:
    """In the site's language, and in each other one where it differs."""
    kind = type_for(obj.__class__)
    is_plain_user = type(kind) is ResourceType and isinstance(obj, people.user_model())
    title = people.display_name if is_plain_user else kind.title
    return languages.in_each(lambda: validation.storable(_asked(title, obj), validation.MAX_TITLE))


def of(obj: Model) -> dict[str, str]:
    """The columns of its Resource row that say how it looks."""
    url_of, urls = partial(_asked, type_for(obj.__class__).url, obj), {}
    with languages.of_site():
        title, others = titles(obj)
        url = languages.attempt(lambda: languages.site_url(url_of))
        for code in others:  # A translated title often comes with a translated slug.
            with translation.override(code):
                urls[code] = _safe(languages.attempt(url_of))
    if url is None:  # It may have a page only in some languages.
        url, _ = languages.in_each(url_of)
    variants = packed({code: (own, urls[code]) for code, own in others.items()})
    return {"title": title, "url": _safe(url), "variants": variants}


def _asked(ask: Callable[[Any], object], obj: Any) -> str:
    """django-parler's objects keep the language that they were loaded in."""
    if not hasattr(type(obj), "set_current_language"):
        return _as_text(ask(obj))
    loaded_in = obj.get_current_language()
    obj.set_current_language(languages.listed(translation.get_language()) or loaded_in)
    try:
        return _as_text(ask(obj))
    finally:
        obj.set_current_language(loaded_in)


def _as_text(answer: object) -> str:
    return "" if answer is None else str(answer)


def _safe(url: str | None) -> str:
    return url if url and validation.is_safe_url(url) else ""


def packed(variants: Mapping[str, tuple[str, str]]) -> str:
    """As text, which every database compares and returns alike."""
    return json.dumps(variants, ensure_ascii=False, sort_keys=True) if variants else ""


def for_reader(title: str, url: str, variants: str | None) -> tuple[str, str]:
    """A stored title and URL in the active language. A deleted object has no URL in any."""
    if variants and (own := languages.for_reader(json.loads(variants))):
        return own[0], url and (own[1] or languages.reader_url(url))
    return title, languages.reader_url(url)


def shown_title(title: Any, variants: str | None) -> Any:
    return for_reader(title, "", variants)[0] if variants else title
