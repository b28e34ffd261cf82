"""A template with typed parameters, rendered when it is read."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from html import escape

from django.utils.safestring import SafeString
from django.utils.translation import gettext

from activity.text.values import Reference, Value
from activity.validation import NAME

PLACEHOLDER = re.compile(rf"\{{({NAME.pattern})\}}")


@dataclass(slots=True)
class RichText:
    template: str
    values: Mapping[str, Value]
    verbatim: bool = False

    def parts(self) -> Iterator[tuple[str, Value]]:
        """(parameter name, value) in reading order. The template's own words have no name."""
        if not self.template:
            return
        template = self.template if self.verbatim else gettext(self.template)
        for position, piece in enumerate(PLACEHOLDER.split(template)):
            if position % 2:
                yield (piece, self.values[piece]) if piece in self.values else ("", f"{{{piece}}}")
            elif piece:
                yield "", piece

    def render(self, words: Callable[[str], str], reference: Callable[[Reference], str]) -> str:
        return "".join(
            reference(part) if isinstance(part, Reference) else words(part)
            for _, part in self.parts()
        )

    @property
    def plain(self) -> str:
        return self.render(str, lambda reference: reference.name)

    @property
    def html(self) -> SafeString:
        return SafeString(self.plain_and_html()[1])

    def plain_and_html(self) -> tuple[str, str]:
        """Both for the price of one translation."""
        plain = html = ""
        for _, part in self.parts():
            if isinstance(part, str):
                plain, html = plain + part, html + words_as_html(part)
            else:
                plain, html = plain + part.name, html + reference_as_html(part)
        return plain, html

    def __str__(self) -> str:
        return self.plain

    def __bool__(self) -> bool:
        return bool(self.template)


def words_as_html(words: str) -> str:
    return escape(words).replace("\n", "<br>")


def reference_as_html(reference: Reference) -> str:
    if reference.url:
        return f'<a href="{escape(reference.url)}">{escape(reference.name)}</a>'
    return f"<strong>{escape(reference.name)}</strong>"
