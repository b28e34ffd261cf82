"""Writes pieces as safe HTML and as plain text. Every tag that readers get is written here."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from html import escape

from activity import validation
from activity.text import direction
from activity.text.markup.formatted import Formatted
from activity.text.markup.pieces import (
    CELLS,
    CUT,
    EMPTY,
    KNOWN,
    LINES,
    PARAGRAPHS,
    End,
    Piece,
    Start,
)

MAX_HTML = 100_000
MAX_DEPTH = 40
_RESERVE = 1_000  # for the tags that are still to be closed
_REL = "nofollow noopener noreferrer ugc"
_PICTURE = "\N{FRAME WITH PICTURE}"  # no word, since the reader's language is not known yet
_NUMBERS = {"ol": ("start",), "td": ("colspan", "rowspan"), "th": ("colspan", "rowspan")}
# Without these, plain text would say something else: 106 for a million.
_MARKS = {"s": ("~~", "~~"), "del": ("~~", "~~"), "sup": ("^(", ")"), "sub": ("_(", ")")}

_ONE_WORD_MARKED = re.compile(r"(?<=[\^_])\(([-+−]?\w+)\Z")
_SPACES = re.compile(r"[ \t\r\n\f]+")
_CONTROLS = re.compile(r"[\x00-\x08\x0b\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_MAILTO = re.compile(r"mailto:[^\s\\]+", re.IGNORECASE)
_DIRECTIONS = re.compile("[\u202a-\u202e\u2066-\u2069]")


def write(found: Iterable[Piece]) -> Formatted:
    writer = _Writer()
    for piece in found:
        if isinstance(piece, str):
            writer.text(piece)
        elif isinstance(piece, End):
            writer.end()
        elif piece.tag == "img":
            writer.image(piece)
        else:
            writer.start(piece)
        if writer.is_full:
            break
    return writer.finish()


@dataclass(slots=True)
class _Open:
    tag: str  # empty if it was left out
    href: str = ""
    first_word: int = 0
    number: int = 0  # of a list's next item, or of a row's next cell


class _Writer:
    """Expects each Start but an empty one to have its End, as both parsers see to."""

    def __init__(self) -> None:
        self.is_full = False
        self._html: list[str] = []
        self._html_room = MAX_HTML - _RESERVE
        self._plain = _Plain()
        self._open: list[_Open] = []
        self._left_out = 0  # for being too deep

    def start(self, start: Start) -> None:
        if start.tag in EMPTY:
            self._tag(f"<{start.tag}>")
            self._plain.new_line()
            self._part(start.tag)
        elif len(self._open) >= MAX_DEPTH:
            self._left_out += 1
        else:
            self._begin(self._allowed(start), start)

    def _allowed(self, start: Start) -> str:
        if start.tag == "a" and (self._within("a") or not _href(start.attributes.get("href", ""))):
            return ""
        if start.tag == "li" and not (self._open and self._open[-1].tag in ("ul", "ol")):
            return "div"  # or it would close the page's own list item
        return start.tag if start.tag in KNOWN else ""

    def _begin(self, tag: str, start: Start) -> None:
        numbers = {
            name: int(value)
            for name in _NUMBERS.get(tag, ())
            if re.fullmatch("[0-9]{1,9}", value := start.attributes.get(name, ""))
        }
        attributes = "".join(f' {name}="{number}"' for name, number in numbers.items())
        opened = _Open(tag, first_word=len(self._plain.words), number=numbers.get("start", 1))
        if tag == "a":
            opened.href = _href(start.attributes["href"])
            attributes = f' href="{escape(opened.href)}" rel="{_REL}"'
        if tag and not self._tag(f"<{tag}{attributes}>", f"</{tag}>"):
            return
        self._part(tag)
        if tag == "blockquote":
            self._plain.lead("“")
        elif tag == "li" or (tag in CELLS and self._open):
            self._plain.lead(self._marker(self._open[-1]))
            self._open[-1].number += 1
        elif self._is_marked(tag):
            self._plain.open_mark(_MARKS[tag][0])
        self._open.append(opened)

    def _is_marked(self, tag: str) -> bool:
        return tag in _MARKS and not (tag in ("s", "del") and self._within("s", "del"))

    def _marker(self, parent: _Open) -> str:
        if parent.tag not in ("ul", "ol"):
            return " | " if parent.number > 1 else ""
        indent = "  " * sum(opened.tag == "li" for opened in self._open)
        return indent + (f"{parent.number}. " if parent.tag == "ol" else "• ")

    def end(self) -> None:
        if self._left_out:
            self._left_out -= 1
        elif self._open:
            closed = self._open.pop()
            self._html.append(f"</{closed.tag}>" if closed.tag else "")
            if closed.href:
                label = "".join(self._plain.words[closed.first_word :]).strip()
                if closed.href[0] == "/" or closed.href not in (label, f"mailto:{label}"):
                    self._plain.add(f" ({closed.href})")
            elif closed.tag == "blockquote":
                self._plain.close_quote()
            elif closed.tag in ("li", "tr"):
                self._plain.forget_lead()
            elif self._is_marked(closed.tag):
                self._plain.close_mark(*_MARKS[closed.tag], closed.first_word)
            self._part(closed.tag)

    def _part(self, tag: str) -> None:
        if (tag in PARAGRAPHS or tag in LINES) and not self._within("td", "th"):
            self._plain.part(2 if tag in PARAGRAPHS and not self._within("li") else 1)
        elif tag in PARAGRAPHS or tag in LINES:
            self._plain.space()

    def image(self, image: Start) -> None:
        """A link to it, since loading it would tell its host who is reading."""
        self.start(Start("a", {"href": image.attributes.get("src", "")}))
        if not self.is_full:
            self.text(image.attributes.get("alt", "").strip() or _PICTURE)
            self.end()

    def text(self, typed: str) -> None:
        is_code = self._within("pre")
        typed = _CONTROLS.sub("", typed if is_code else _SPACES.sub(" ", typed))
        if not typed.strip(" ") and not is_code:
            self._tag(typed)
            self._plain.space(typed)
            return
        kept = typed[: max(self._plain.room, 0)]
        while kept and not self._fits(kept):
            kept = kept[: len(kept) * 9 // 10]
        self.is_full = self.is_full or kept != typed
        kept = direction.closed(kept)
        self._html.append(escape(kept, quote=False))
        self._html_room -= len(self._html[-1])
        self._plain.add(kept, as_typed=is_code)

    def _fits(self, text: str) -> bool:
        text = direction.closed(text)
        return len(text) <= self._plain.room and len(escape(text, False)) <= self._html_room

    def _tag(self, html: str, closing: str = "") -> bool:
        if len(html) + len(closing) > self._html_room:
            self.is_full = True
            return False
        self._html_room -= len(html) + len(closing)
        self._html.append(html)
        return True

    def _within(self, *tags: str) -> bool:
        return any(opened.tag in tags for opened in self._open)

    def finish(self) -> Formatted:
        mark = CUT if self.is_full else ""
        closing = [f"</{opened.tag}>" for opened in reversed(self._open) if opened.tag]
        plain = "".join(self._plain.words).rstrip() + mark
        html = "".join([*self._html, mark, *closing]).strip()
        if len(plain) > validation.MAX_TEXT:  # by a last link's target, or a list's marker
            plain = _DIRECTIONS.sub("", plain)[: validation.MAX_TEXT - len(CUT)] + CUT
        return Formatted(plain, html)


class _Plain:
    """Spaces, breaks and markers wait for a word, so that none doubles or dangles."""

    def __init__(self) -> None:
        self.words: list[str] = []
        self.room = validation.MAX_TEXT
        self._breaks = 0
        self._space = ""
        self._lead = ""
        self._marks = ""

    def part(self, breaks: int) -> None:
        self._breaks = max(self._breaks, breaks)

    def new_line(self) -> None:
        self._breaks = min(self._breaks + 1, 2)

    def space(self, space: str = " ") -> None:
        self._space = self._space or space

    def lead(self, marker: str) -> None:
        self._lead += marker.lstrip() if self._lead.endswith(" ") else marker

    def forget_lead(self) -> None:
        self._lead = ""

    def close_quote(self) -> None:
        if self._lead.endswith("“"):
            self._lead = self._lead[:-1]
        else:
            self._append("”")

    def open_mark(self, opening: str) -> None:
        self._marks += opening

    def close_mark(self, opening: str, closing: str, first_word: int) -> None:
        inside = len(self.words) - first_word
        if self._marks:
            self._marks = self._marks.removesuffix(opening)
        elif inside == 1 and closing == ")" and (word := _ONE_WORD_MARKED.search(self.words[-1])):
            self.words[-1] = self.words[-1][: word.start()] + word[1]
        else:
            self._append(closing)

    def add(self, text: str, *, as_typed: bool = False) -> None:
        words = text.rstrip("\n") if as_typed else text.strip(" ")
        self.space(" " if text.startswith(" ") and not as_typed else "")
        if words:
            gap = "\n" * self._breaks or ("" if self._lead else self._space)
            self._append((gap if self.words else "") + self._lead + self._marks + words)
            self._breaks, self._space, self._lead, self._marks = 0, "", "", ""
        if as_typed:
            self._breaks = min(self._breaks + len(text) - len(words), 2)
        else:
            self.space(" " if text.endswith(" ") else "")

    def _append(self, text: str) -> None:
        self.words.append(text)
        self.room -= len(text)


def _href(url: str) -> str:
    """Empty unless it is an http(s) or mailto URL, or a path on the site."""
    if len(url) > validation.MAX_URL or _CONTROLS.search(url) or _DIRECTIONS.search(url):
        return ""
    url = url.strip().replace(" ", "%20")
    return url if validation.is_safe_url(url) or _MAILTO.fullmatch(url) else ""
