"""A Markdown or HTML comment as readers get it. Nothing here parses."""

import re
from collections.abc import Callable, Mapping
from html import escape, unescape
from typing import Self

# Exact, because we wrote the HTML ourselves and "<" in its text is escaped.
_SITE_LINK = re.compile(r'(?<=<a href=")/[^"]*')


class Formatted(str):
    """A comment as clean plain text, which also knows its safe HTML."""

    __slots__ = ("html",)
    html: str

    def __new__(cls, plain: str, html: str) -> Self:
        made = super().__new__(cls, plain)
        made.html = html
        return made

    def __getnewargs__(self) -> tuple[str, str]:  # type: ignore[override]
        return str(self), self.html

    def with_links(self, absolute: Callable[[str], str]) -> "Formatted":
        """For use away from the site: each link to a path goes through ``absolute``."""
        plain, urls = str(self), {}
        for written in dict.fromkeys(_SITE_LINK.findall(self.html)):
            path = unescape(written)
            urls[written] = absolute(path)
            plain = plain.replace(f"({path})", f"({urls[written]})")
        return Formatted(plain, _SITE_LINK.sub(lambda link: escape(urls[link[0]]), self.html))


def shown(stored: Mapping[str, str]) -> Formatted:
    """From what ``Comment.stored`` gave for Markdown or HTML."""
    return Formatted(stored["text"], stored["html"])
