"""A comment as it was typed, and what is stored of it."""

import sys
from dataclasses import dataclass, field
from typing import Any

from django.core.exceptions import ImproperlyConfigured
from django.utils.functional import Promise

from activity import validation
from activity.text.markup import from_html, from_markdown, prose, writing
from activity.text.markup.pieces import CUT

FORMATS = ("plain", "markdown", "html")


@dataclass(frozen=True, slots=True)
class Comment:
    text: str  # as typed, but shortened to what can be stored
    format: str = "plain"
    whole: str = field(default="", compare=False, repr=False)  # before it was shortened

    def __post_init__(self) -> None:
        object.__setattr__(self, "whole", self.whole or self.text)

    def __bool__(self) -> bool:
        return bool(self.text)

    def stored(self) -> Any:
        """As a parameter of a text. Readers trust this HTML, so nothing else may make the form."""
        if self.format == "plain":
            return self.text
        parser = from_html if self.format == "html" else from_markdown
        written = writing.write(parser.to_show(self.whole))
        return {"format": self.format, "text": str(written), "html": written.html}

    def prose(self) -> list[str]:
        """The runs of text in which someone is, or may be, mentioned."""
        if not prose.AT_SIGN.search(self.whole):
            return []
        if self.format == "html":
            return prose.runs(from_html.to_search(self.whole))
        is_plain = self.format == "plain"
        source = from_markdown.with_quotes_ended(self.whole) if is_plain else self.whole
        return prose.runs(from_markdown.to_search(source))


def checked_comment(text: object, format: object = "plain") -> Comment:
    """Only the caller's mistakes are refused. Whatever a person typed is made to fit."""
    if format not in FORMATS:
        raise validation.InvalidArgument("comment_format", f"must be one of {', '.join(FORMATS)}")
    format = FORMATS[FORMATS.index(format)]
    if format == "html" and not from_html.is_available():
        raise ImproperlyConfigured(f"HTML comments need nh3. {from_html.HOW_TO_INSTALL}")
    if isinstance(text, Promise):
        text = validation.text("comment", text, sys.maxsize)
    if not isinstance(text, str):
        return Comment(validation.text("comment", text, 0), format)
    # Joined, for a plain copy: a SafeString would skip escaping.
    whole = validation.storable("".join([text, ""]), sys.maxsize)
    return Comment(_shortened(whole, format), format, whole)


def _shortened(text: str, format: str) -> str:
    if len(text) <= validation.MAX_TEXT:
        return text
    kept = text[: validation.MAX_TEXT - len(CUT)]
    return (from_html.without_torn_end(kept) if format == "html" else kept) + CUT
