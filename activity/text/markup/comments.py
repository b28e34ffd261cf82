from dataclasses import dataclass
from html import escape
from typing import Any, Self

from activity import validation

FORMATS = ("plain", "markdown", "html")


class Formatted(str):
    """A comment as clean plain text, which also knows its safe HTML."""

    __slots__ = ("html",)

    def __new__(cls, plain: str, html: str) -> Self:
        made = super().__new__(cls, plain)
        made.html = html
        return made

    html: str


@dataclass(frozen=True, slots=True)
class Comment:
    text: str  # as typed, but shortened to what can be stored
    format: str = "plain"

    def __bool__(self) -> bool:
        return bool(self.text)

    def stored(self) -> Any:
        """As a parameter of a text."""
        return self.text if self.format == "plain" else {"format": self.format, "text": self.text}

    def prose(self) -> list[str]:
        """The runs of text in which someone can be mentioned."""
        return [self.text]


def checked_comment(text: object, format: object = "plain") -> Comment:
    if format not in FORMATS:
        raise validation.InvalidArgument("comment_format", f"must be one of {', '.join(FORMATS)}")
    return Comment(validation.text("comment", text, validation.MAX_TEXT), str(format))


def shown(stored: dict[str, Any]) -> Formatted:
    """From what ``Comment.stored`` gave for Markdown or HTML."""
    return Formatted(stored["text"], f"<p>{escape(stored['text'])}</p>")
