"""Lets an API answer malformed URLs in its own format without taking any from the site."""

from collections.abc import Iterator
from contextlib import suppress
from contextvars import ContextVar
from typing import Any
from urllib.parse import unquote

from django.urls import (
    NoReverseMatch,
    ResolverMatch,
    URLPattern,
    URLResolver,
    get_resolver,
    get_script_prefix,
    get_urlconf,
    is_valid_path,
    reverse,
)
from django.urls.resolvers import RegexPattern

_asking_the_site = ContextVar("asking_the_site", default=False)


class LastResort(URLPattern):
    """Matches only what no other pattern of the site does, whether before or after it.

    ``landmark`` is the name and the route of a fixed URL in the same include(). It tells where
    the site has mounted that include, since a pattern is shown only the rest of the path.
    """

    def __init__(self, regex: str, view: Any, landmark: tuple[str, str]) -> None:
        super().__init__(RegexPattern(regex, is_endpoint=True), view)
        self._landmark = landmark

    def resolve(self, path: str) -> ResolverMatch | None:
        match = None if _asking_the_site.get() else super().resolve(path)
        return None if match is None or self._site_answers(path) else match

    def _site_answers(self, rest: str) -> bool:
        # With a slash too, which APPEND_SLASH would redirect to.
        paths = [f"/{mount}{rest}{end}" for mount in self._mounts() for end in ("", "/")]
        token = _asking_the_site.set(True)
        try:
            return any(is_valid_path(path, get_urlconf()) for path in paths)
        finally:
            _asking_the_site.reset(token)

    def _mounts(self) -> Iterator[str]:
        name, route = self._landmark
        for outer in _namespaces(get_resolver(get_urlconf())):
            with suppress(NoReverseMatch):
                url = unquote(reverse(outer + name, get_urlconf()))
                yield url.removeprefix(get_script_prefix()).removesuffix(route)


def _namespaces(resolver: URLResolver, prefix: str = "") -> Iterator[str]:
    """Every prefix that a URL's name can have: "", "shop:", "shop:api:" and so on."""
    yield prefix
    for name, (_, inner) in resolver.namespace_dict.items():
        yield from _namespaces(inner, f"{prefix}{name}:")
