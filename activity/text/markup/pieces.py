"""What both parsers give: a flat run of tags and text, none of it trusted yet."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass, field

logger = logging.getLogger("activity")

CUT = "…"


@dataclass(frozen=True, slots=True)
class Start:
    tag: str
    attributes: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class End:
    tag: str


Piece = Start | End | str


def _each(names: str) -> frozenset[str]:
    return frozenset(names.split())


EMPTY = _each("br hr img")
PARAGRAPHS = _each("p h4 h5 h6 blockquote pre ul ol table hr")
LINES = _each("div li tr")
CELLS = _each("th td")
BLOCKS = PARAGRAPHS | LINES | CELLS | _each("thead tbody tfoot")
KNOWN = BLOCKS | EMPTY | _each("a code strong b em i u s del ins sub sup kbd mark")
# What is inside these is not for reading.
UNREAD = _each("script style template title textarea select iframe object noscript svg math")

_RENAMED = {
    "h1": "h4",
    "h2": "h5",
    "h3": "h6",
    "h4": "h6",
    "h5": "h6",  # below the page's own
    "strike": "s",
    "tt": "code",
    "samp": "code",
    **dict.fromkeys(_each("address article aside caption center dd details dl dt"), "div"),
    **dict.fromkeys(_each("fieldset figcaption figure footer form header main nav"), "div"),
    **dict.fromkeys(_each("legend section summary"), "div"),
}


def our_name(tag: str) -> str:
    return _RENAMED.get(tag, tag)


def report_unparsed() -> None:
    logger.warning("A comment is too long or too intricate to parse whole. The rest is bare text.")
