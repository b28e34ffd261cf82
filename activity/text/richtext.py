"""A template with typed parameters, rendered when it is read."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from html import escape
from itertools import groupby, zip_longest

from django.utils.safestring import SafeString

from activity.text import direction, wording
from activity.text.markup import Formatted
from activity.text.values import Reference, Value
from activity.validation import NAME

PLACEHOLDER = re.compile(rf"\{{({NAME.pattern})\}}")

Part = tuple[str, Value]

_REFERENCE = "\0"  # stands for one while its sentence is isolated; no stored text holds it


@dataclass(slots=True)
class RichText:
    template: str
    values: Mapping[str, Value]
    verbatim: bool = False

    def parts(self) -> Iterator[Part]:
        """(parameter name, value) in reading order. The template's own words have no name."""
        if not self.template:
            return
        template = self.template if self.verbatim else wording.translated(self.template)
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
        """Just the text, for programs."""
        return self.render(str, _name)

    @property
    def isolated(self) -> str:
        """Plain text for people, in which each piece keeps its own direction."""
        return self._line([*self.parts()], str, _name)

    @property
    def html(self) -> SafeString:
        """It holds blocks if it names a Markdown or HTML comment."""
        return SafeString(self.plain_and_html()[1])

    @property
    def inline_html(self) -> SafeString:
        """Fit for the inside of a paragraph: a formatted comment is there as its plain text."""
        return SafeString(self.plain_and_html(inline=True)[1])

    @property
    def unlinked_html(self) -> SafeString:
        """Fit for the inside of a link."""
        return SafeString(self._line([*self.parts()], words_as_html, _strong))

    @property
    def has_blocks(self) -> bool:
        return any(map(_is_block, self.parts()))

    def plain_and_html(self, *, inline: bool = False) -> tuple[str, str]:
        """Both for the price of one translation."""
        parts = [*self.parts()]
        plain = "".join([_name(value) for _, value in parts])
        if inline or not any(map(_is_block, parts)):
            return plain, self._line(parts, words_as_html, reference_as_html, plain)
        runs = [(is_block, [*run]) for is_block, run in groupby(parts, _is_block)]
        return plain, "".join(
            _blocks(run, is_alone=len(parts) == 1)
            if is_block
            else self._line(run, words_as_html, reference_as_html)
            for is_block, run in runs
        )

    def _line(
        self,
        parts: Sequence[Part],
        words: Callable[[str], str],
        reference: Callable[[Reference], str],
        plain: str = "",
    ) -> str:
        values = [value for _, value in parts]
        if direction.matters_in(plain or "".join(map(_name, values))):
            values = [*_isolated(parts, is_typed=self.verbatim)]
        return "".join([reference(v) if isinstance(v, Reference) else words(v) for v in values])

    def __str__(self) -> str:
        return self.plain

    def __bool__(self) -> bool:
        return bool(self.template)


def alone(value: Value) -> RichText:
    """A text that is nothing but this value."""
    return RichText("{value}" if value else "", {"value": value}, verbatim=True)


def _isolated(parts: Sequence[Part], *, is_typed: bool) -> Iterator[Value]:
    own = "".join(_name(value) for name, value in parts if not name)
    always, pieces, references = direction.matters_in(own), [], []
    for name, value in parts:
        if isinstance(value, Reference):
            references.append(replace(value, name=direction.isolated(value.name, always=always)))
            pieces.append(_REFERENCE)
        else:
            pieces.append(direction.isolated(value, always=always) if name else value)
    text = "".join(pieces)
    text = direction.isolated(text) if is_typed and always and own else direction.sentence(text)
    for words, reference in zip_longest(text.split(_REFERENCE, len(references)), references):
        yield from filter(None, (words, reference))


def _name(value: Value) -> str:
    return value.name if isinstance(value, Reference) else value


def _is_block(part: Part) -> bool:
    return isinstance(part[1], Formatted)


def _blocks(parts: Sequence[Part], *, is_alone: bool) -> str:
    each = (direction.of_blocks(it.html, it) for _, it in parts if isinstance(it, Formatted))
    return "".join(html if is_alone else f"<div>{html}</div>" for html in each)


def words_as_html(words: str) -> str:
    return escape(words).replace("\n", "<br>")


def reference_as_html(reference: Reference) -> str:
    if reference.url:
        return f'<a href="{escape(reference.url)}">{escape(reference.name)}</a>'
    return _strong(reference)


def _strong(reference: Reference) -> str:
    return f"<strong>{escape(reference.name)}</strong>"
