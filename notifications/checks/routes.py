"""The site's URL patterns as one list, in the order in which Django tries them.

Paths here have no leading slash, as Django's patterns see them.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, NoReturn

from django.db import connections
from django.urls import LocalePrefixPattern, URLPattern, URLResolver, get_resolver
from django.utils.functional import Promise

from notifications.checks import regex_examples

_fixed_start = lru_cache(maxsize=256)(regex_examples.fixed_start)  # an include's, for each route


@dataclass(eq=False)
class Route:
    """One view's pattern, after those of the include()s that lead to it."""

    includes: tuple[URLResolver, ...]
    end: URLPattern

    @cached_property
    def patterns(self) -> list[Any]:
        return [*(step.pattern for step in self.includes), self.end.pattern]

    @cached_property
    def our_include(self) -> URLResolver | None:
        ours = (i for i in self.includes if str(i.app_name).startswith("hal_notifications"))
        return next(ours, None)

    @cached_property
    def start(self) -> str:
        """What all of its paths start with."""
        start = ""
        for pattern in self.patterns:
            if isinstance(pattern, LocalePrefixPattern):
                start += pattern.language_prefix
                continue
            text, is_whole = _fixed_start(pattern.regex)
            start += text
            if not is_whole:
                break
        return start

    @property
    def is_translated(self) -> bool:
        sources = (getattr(p, "_route", None) or getattr(p, "_regex", None) for p in self.patterns)
        return any(isinstance(source, Promise) for source in sources)

    def has_group(self, name: str) -> bool:
        return name in self.end.pattern.regex.groupindex

    def examples(self, filler: str, values: Mapping[str, str]) -> list[str]:
        parts = [regex_examples.examples(p.regex, filler, values) for p in self.patterns]
        return [path for path in regex_examples.joined(parts) if self.fits(path)]

    def fits(self, path: str) -> bool:
        """By its form alone, whatever the converters would say."""
        if not path.startswith(self.start):
            return False
        for pattern in self.patterns:
            if isinstance(pattern, LocalePrefixPattern):
                found = pattern.regex.match(path)
            else:
                found = pattern.regex.search(path)
            if not found:
                return False
            path = path[found.end() :]
        return True

    def answers(self, path: str) -> bool:
        """A converter that fails, or needs the database, counts as declining."""
        if not self.fits(path):
            return False
        with suppress(Exception):
            for pattern in self.patterns[:-1]:
                path = pattern.match(path)[0]
            return self.end.resolve(path) is not None
        return False

    def below_mount(self, path: str) -> str:
        """The part of one of our paths that follows the site's prefix."""
        for step in self.includes:
            path = step.pattern.regex.sub("", path, count=1)
            if step is self.our_include:
                break
        return path

    def __str__(self) -> str:
        written = "".join(str(pattern).removeprefix("^") for pattern in self.patterns)
        return f'"{written}" ({self.end.lookup_str})'


def routes() -> list[Route]:
    """In the active language. What is broken is left out, for Django's own checks to report."""
    return [*_walk(get_resolver(), ())]


def _walk(resolver: URLResolver, includes: tuple[URLResolver, ...]) -> Iterator[Route]:
    entries = []
    with suppress(Exception):
        entries = [*resolver.url_patterns]
    for entry in entries:
        if isinstance(entry, URLResolver) and entry not in includes:
            yield from _walk(entry, (*includes, entry))
        elif isinstance(entry, URLPattern) and _compiles(route := Route(includes, entry)):
            yield route


def _compiles(route: Route) -> bool:
    with suppress(Exception):
        return all(pattern.regex for pattern in route.patterns)
    return False


@contextmanager
def no_queries() -> Iterator[None]:
    """Patterns and converters may look things up, and checks run before ``migrate``."""

    def refuse(*args: Any, **kwargs: Any) -> NoReturn:
        raise RuntimeError("A system check makes no query.")

    # Each thread has its own connections. An execute_wrapper would be too late: it connects first.
    attributes = [vars(connection) for connection in connections.all()]
    names = ("cursor", "chunked_cursor")
    before = [{name: own[name] for name in names if name in own} for own in attributes]
    for own in attributes:
        own.update(dict.fromkeys(names, refuse))
    try:
        yield
    finally:
        for own, kept in zip(attributes, before, strict=True):
            for name in names:
                del own[name]
            own.update(kept)
