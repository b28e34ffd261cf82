"""What is stored is in the site's language and time zone, and what is read is in the reader's."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, nullcontext
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import unquote, urlsplit

from django.conf import settings
from django.core.signals import setting_changed
from django.db import DatabaseError
from django.dispatch import receiver
from django.urls import (
    Resolver404,
    get_resolver,
    get_script_prefix,
    get_urlconf,
    resolve,
    translate_url,
)
from django.utils import timezone, translation

T = TypeVar("T")

MAX_LANGUAGES = 30  # a longer list is Django's default one, and not the site's choice


def of_site() -> AbstractContextManager[Any]:
    """Switch to LANGUAGE_CODE and TIME_ZONE until the exit."""
    is_in_zone = timezone.get_current_timezone() is timezone.get_default_timezone()
    if is_in_zone and translation.get_language() == settings.LANGUAGE_CODE:
        return nullcontext()
    stack = ExitStack()
    stack.enter_context(translation.override(settings.LANGUAGE_CODE))
    if not is_in_zone:
        stack.enter_context(timezone.override(None))
    return stack


def listed(code: str | None) -> str | None:
    """The entry of LANGUAGES that serves a code: "de" for "de-at"."""
    try:
        return translation.get_supported_language_variant(code) if code else None
    except LookupError:
        return None


@cache
def others() -> tuple[str, ...]:
    """The site's languages besides its main one."""
    codes = [code for code, _ in settings.LANGUAGES] if settings.USE_I18N else []
    if len(codes) > MAX_LANGUAGES:
        codes = [code for code in codes if _has_own_catalog(code)][:MAX_LANGUAGES]
    own = (listed(settings.LANGUAGE_CODE) or "").lower()
    return tuple(code for code in map(str.lower, codes) if code != own)


def _has_own_catalog(code: str) -> bool:
    return any(Path(path, translation.to_locale(code)).is_dir() for path in settings.LOCALE_PATHS)


def in_each(ask: Callable[[], str]) -> tuple[str, dict[str, str]]:
    """The answer in the site's language, and by language those that differ from it."""
    with of_site():
        own, answers = attempt(ask), {}
        if codes := others():
            with translation.override(settings.LANGUAGE_CODE):
                for code in codes:
                    translation.activate(code)
                    answers[code] = attempt(ask)
    if not own:  # An object may not have been translated into the site's language yet.
        own = next(filter(None, answers.values()), own)
    if own is None:
        own = ask()
    return own, {code: answer for code, answer in answers.items() if answer and answer != own}


def attempt(ask: Callable[[], str]) -> str | None:
    """None if the site's code has no answer in the active language."""
    try:
        return ask()
    except DatabaseError:  # the transaction may be broken
        raise
    except Exception:
        return None


def for_reader(variants: Mapping[str, T]) -> T | None:
    return variants.get((listed(translation.get_language()) or "").lower()) if variants else None


def has_unserved_prefix(url: str) -> bool:
    """For Django's default language, i18n_patterns writes /en-us/ but serves only /en/."""
    code = settings.LANGUAGE_CODE
    return f"/{code}/" in url and listed(code) not in {None, code}


def site_url(make: Callable[[], object]) -> str:
    """A URL as it is in the site's language."""
    with of_site():
        if not has_unserved_prefix(url := str(make())):
            return url
        with translation.override(listed(settings.LANGUAGE_CODE)):
            return str(make())


def reader_url(url: str) -> str:
    """A stored path in the active language, if the site has that page in several."""
    if not url.startswith("/") or not (code := listed(translation.get_language())):
        return url
    if code == listed(settings.LANGUAGE_CODE) and not has_unserved_prefix(url):
        return url
    urlconf = get_urlconf() or getattr(settings, "ROOT_URLCONF", None)
    if not urlconf or not _has_own_urls(code, urlconf):
        return url
    return _translated_url(url, code, get_script_prefix(), urlconf)


@lru_cache(maxsize=256)
def _has_own_urls(code: str, urlconf: Any) -> bool:
    """Most sites have none, and are spared resolving each link."""
    patterns = get_resolver(urlconf).url_patterns
    with translation.override(code):
        theirs = [*_routes(patterns)]
    with of_site():
        return theirs != [*_routes(patterns)]


def _routes(patterns: Iterable[Any]) -> Iterator[str]:
    for entry in patterns:
        yield str(entry.pattern)
        yield from _routes(getattr(entry, "url_patterns", ()))


@lru_cache(maxsize=4096)
def _translated_url(url: str, code: str, prefix: str, urlconf: object) -> str:
    if not url.startswith(prefix):
        return url
    path = url[len(prefix) - 1 :]
    for own in dict.fromkeys([settings.LANGUAGE_CODE, listed(settings.LANGUAGE_CODE)]):
        with translation.override(own):
            # translate_url() goes by a pattern's name, which may lead to another page.
            if attempt(lambda: translate_url(path, translation.get_language() or "")) != url:
                continue
            if _is_caught_whole(path):
                break
            if (found := attempt(lambda: translate_url(path, code))) not in {None, path}:
                return str(found)
    return url


def _is_caught_whole(path: str) -> bool:
    """A catch-all, such as Wagtail's, says nothing of which pages exist in another language."""
    try:
        match = resolve(unquote(urlsplit(path).path))
    except Resolver404:
        return False
    return any("/" in str(part) for part in (*match.args, *match.kwargs.values()))


@receiver(setting_changed)
def _forget(**kwargs: Any) -> None:
    others.cache_clear()
    _has_own_urls.cache_clear()
    _translated_url.cache_clear()
