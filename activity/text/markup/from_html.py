"""Reads HTML. Python's parser finds the tags; nh3 nests them as a browser would, and cleans."""

import re
from collections.abc import Iterator
from contextlib import suppress
from html import escape
from html.parser import HTMLParser
from importlib.util import find_spec
from itertools import islice

from activity import validation
from activity.text.markup import editors, pieces
from activity.text.markup.pieces import CUT, EMPTY, KNOWN, UNREAD, End, Piece, Start

HOW_TO_INSTALL = 'Install the extra "html": pip install "django-hal-notifications[html]"'

MAX_PIECES = 60_000
MAX_WORDS = 200_000  # each may be an attribute, and Python's parser needs 500 bytes for one
MAX_TAGS_SHOWN = 8_000  # nh3's time grows with the square of the depth
_MAX_TEXT_SHOWN = 10 * validation.MAX_TEXT  # indentation counts here, but not once it is written

_ATTRIBUTES = {
    "a": {"href"},
    "img": {"src", "alt"},
    "ol": {"start"},
    "td": {"colspan", "rowspan"},
    "th": {"colspan", "rowspan"},
}
# Python's parser raises on "<![x" and on a number of thousands of digits.
_HUGE_ENTITY = re.compile(r"&#[0-9]{100,};?")
_WORD_END = re.compile(r"[\s/'\"]")
_TORN_END = re.compile(r"<[^<>]*\Z|&#?\w{0,32}\Z")


def is_available() -> bool:
    return find_spec("nh3") is not None


def without_torn_end(source: str) -> str:
    return _TORN_END.sub("", source)


def to_show(source: str) -> list[Piece]:
    import nh3

    found, rest = read(source, 4 * MAX_TAGS_SHOWN)
    cleaned = nh3.clean(
        "".join(_within_bounds(editors.in_tags(found), rest)),
        tags=set(KNOWN),
        clean_content_tags=set(UNREAD),
        attributes=_ATTRIBUTES,
        url_schemes={"http", "https", "mailto"},
        link_rel=None,
    )
    return read(cleaned)[0]


def to_search(source: str) -> list[Piece]:
    found, rest = read(source)
    if rest:
        pieces.report_unparsed()
    # Enclosed, so that nothing left open hides the rest.
    return [Start(""), *editors.in_tags(found), End(""), rest]


def _within_bounds(found: list[Piece], rest: str) -> Iterator[str]:
    """Only the tags and attributes that count: a browser copies open tags into each paragraph."""
    tags, room = 0, _MAX_TEXT_SHOWN
    for piece in found:
        if tags >= MAX_TAGS_SHOWN or room <= 0:
            yield CUT
            return
        if isinstance(piece, str):
            yield escape(piece[:room])
            room -= len(piece)
        elif (tag := pieces.our_name(piece.tag)) in KNOWN or tag in UNREAD:
            tags += 1
            yield f"</{tag}>" if isinstance(piece, End) else f"<{tag}{_attributes(piece)}>"
    if rest or room < 0:
        yield CUT


def _attributes(start: Start) -> str:
    wanted = _ATTRIBUTES.get(start.tag, ())
    return "".join(
        f' {name}="{escape(value[: validation.MAX_URL + 1])}"'
        for name, value in start.attributes.items()
        if name in wanted
    )


def read(source: str, most: int = MAX_PIECES) -> tuple[list[Piece], str]:
    """The pieces, and what is left of the source if there are too many."""
    source = _HUGE_ENTITY.sub("\ufffd", source.replace("<![", "<!_"))
    beyond = next(islice(_WORD_END.finditer(source), MAX_WORDS, None), None)
    end = beyond.start() if beyond else len(source)
    reader = _Reader(most)
    with suppress(_Full):
        # Never close(): on unfinished tags, which browsers drop too, it can take square time.
        # The last tag only makes the parser hand over the text before it.
        reader.feed(source[:end] + "</br>")
        return reader.found, source[end:]
    line, column = reader.getpos()
    return reader.found, source.split("\n", line - 1)[-1][column:]


class _Full(Exception):
    pass


class _Reader(HTMLParser):
    def __init__(self, most: int) -> None:
        super().__init__()
        self._most = most
        self.found: list[Piece] = []

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self._add(Start(tag, {name: value or "" for name, value in reversed(attrs)}))

    def handle_endtag(self, tag: str) -> None:
        if tag not in EMPTY:
            self._add(End(tag))

    def handle_data(self, data: str) -> None:
        self._add(data)

    def _add(self, piece: Piece) -> None:
        if len(self.found) >= self._most:
            raise _Full
        self.found.append(piece)
