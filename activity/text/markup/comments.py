"""A comment as it was typed, and what is stored of it."""

import re
import sys
from dataclasses import dataclass, field
from typing import Any

from django.core.exceptions import ImproperlyConfigured
from django.utils.functional import Promise

from activity import validation
from activity.text.markup import from_html, from_markdown, prose, writing
from activity.text.markup.formatted import Formatted
from activity.text.markup.pieces import CUT

FORMATS = ("plain", "markdown", "html")

_DATA_URL = re.compile(
    r"\b(data:[\w.+/;=-]{0,100},)[\w+/=%.,:;~*!-]{200,}", re.ASCII | re.IGNORECASE
)
_WRAPPED_DATA_URL = re.compile(r"(;base64,)(?:[A-Za-z0-9+/]{40,}\r?\n){2,}[A-Za-z0-9+/=]*(?=[\"'])")
_VISIBLE = re.compile(r"[^\s\xad\u061c\u200b-\u200f\u202a-\u202e\u2060-\u2069\ufeff]")
_TAG_THAT_SHOWS_NOTHING = re.compile(r"<(?!hr>|a )[^>]*>")
_BLANK_MARKUP = re.compile(r"&#?\w+;|<br ?/?>", re.IGNORECASE)


@dataclass(frozen=True, slots=True)
class Comment:
    text: str  # as typed, but shortened to what can be stored
    format: str = "plain"
    whole: str = field(default="", compare=False, repr=False)  # before it was shortened
    written: Formatted | None = field(default=None, compare=False, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "whole", self.whole or self.text)

    def __bool__(self) -> bool:
        return bool(self.text)

    def stored(self) -> Any:
        """As a parameter of a text. Readers trust this HTML, so nothing else may make the form."""
        if self.format == "plain":
            return self.text
        written = _written(self.whole, self.format) if self.written is None else self.written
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
    if len(whole) > validation.MAX_TEXT:  # a pasted picture must not push out the words
        whole = _DATA_URL.sub(rf"\1{CUT}", _WRAPPED_DATA_URL.sub(rf"\1{CUT}", whole))
    written = None if format == "plain" else _written(whole, format)
    if not (_VISIBLE.search(whole) if written is None else _shows_something(written)):
        return Comment("", format)
    return Comment(_shortened(whole, format), format, whole, written)


def _written(source: str, format: str) -> Formatted:
    if format == "html":
        return writing.write(from_html.to_show(source))
    written = writing.write(from_markdown.to_show(source))
    if _shows_something(written) or not re.search(r"[\w+-]", _BLANK_MARKUP.sub("", source)):
        return written
    return writing.write([source])  # "42." is an answer, not an empty list


def _shows_something(written: Formatted) -> bool:
    return bool(_VISIBLE.search(_TAG_THAT_SHOWS_NOTHING.sub("", written.html)))


def _shortened(text: str, format: str) -> str:
    if len(text) <= validation.MAX_TEXT:
        return text
    kept = text[: validation.MAX_TEXT - len(CUT)]
    return (from_html.without_torn_end(kept) if format == "html" else kept) + CUT
