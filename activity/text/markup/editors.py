"""Editors say things with classes and styles, which are never kept. This says them with tags."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

from activity.text.markup.pieces import BLOCKS, EMPTY, End, Piece, Start, our_name

_BOXES = {"checked": "☑ ", "unchecked": "☐ "}
_STYLED = {
    ("text-decoration", "line-through"): "s",
    ("text-decoration-line", "line-through"): "s",
    ("vertical-align", "super"): "sup",
    ("vertical-align", "sub"): "sub",
    ("font-weight", "bold"): "b",
    ("font-weight", "700"): "b",
    ("font-style", "italic"): "i",
}
_NOT_BOLD = {("font-weight", "normal"), ("font-weight", "400")}
_WITHOUT_TEXT = {"ul", "ol", "table", "thead", "tbody", "tfoot", "tr"}
_NEVER_CLOSED = EMPTY | {"input", "meta", "link", "base", "col", "wbr", "source", "embed", "area"}
# A browser ends these by itself where one of those starts.
_ENDED_BY = {
    "p": BLOCKS,
    "li": {"li"},
    "td": {"td", "th", "tr"},
    "th": {"td", "th", "tr"},
    "tr": {"tr"},
}


def in_tags(found: Iterable[Piece]) -> list[Piece]:
    """Also leaves out what is hidden. The pieces need not be nested well."""
    translator = _Translator()
    for piece in found:
        if isinstance(piece, Start):
            translator.start(piece)
        elif isinstance(piece, End):
            translator.end(piece.tag)
        elif not translator.is_hiding:
            translator.written.append(piece)
    return translator.written


@dataclass(slots=True)
class _Open:
    tag: str
    name: str  # as it was written; empty if it was left out
    position: int
    is_hidden: bool
    added: list[str] = field(default_factory=list)  # tags opened just inside it
    items: Counter[str] | None = None  # of one of Quill's lists, by kind


class _Translator:
    def __init__(self) -> None:
        self.written: list[Piece] = []
        self._open: list[_Open] = []
        self._blocks: list[_Open] = []
        self._tags: Counter[str] = Counter()
        self._in_code = 0

    @property
    def is_hiding(self) -> bool:
        return bool(self._open) and self._open[-1].is_hidden

    def start(self, start: Start) -> None:
        tag, style = start.tag, _style(start)
        while self._blocks and our_name(tag) in _ENDED_BY.get(self._blocks[-1].tag, ()):
            self.end(self._blocks[-1].tag)
        hides = "hidden" in start.attributes or ("display", "none") in style or tag == "xml"
        opened = _Open(tag, "", len(self.written), hides or self.is_hiding)
        if not opened.is_hidden:
            if tag == "li" and "data-list" in start.attributes and self._blocks:
                self._list_for("ol" if start.attributes["data-list"] == "ordered" else "ul")
            opened.name = self._name(start, style)
            if tag not in _WITHOUT_TEXT and tag not in _NEVER_CLOSED:
                opened.added = sorted({_STYLED[each] for each in style if each in _STYLED} - {tag})
            self.written += [Start(opened.name, start.attributes)] if opened.name else []
            self.written += [*map(Start, opened.added), *_content(start)]
        if tag not in _NEVER_CLOSED:
            self._open.append(opened)
            self._blocks += [opened] if our_name(tag) in BLOCKS else []
            self._tags[tag] += 1
            self._in_code += opened.name == "pre"

    def _name(self, start: Start, style: set[tuple[str, str]]) -> str:
        if start.tag in ("b", "strong") and style & _NOT_BOLD:
            return ""  # Google Docs puts one around all that is copied
        is_code = "ql-code-block" in start.attributes.get("class", "")
        return "pre" if is_code and not self._in_code else start.tag

    def _list_for(self, name: str) -> None:
        """Quill puts items of every kind into one <ol>."""
        parent = self._blocks[-1]
        if parent.name not in ("ul", "ol"):
            return
        if parent.items is None:
            parent.items = Counter()
            if name != parent.name:
                self.written[parent.position] = Start(name)
        elif name != parent.name:
            number = {"start": str(parent.items["ol"] + 1)}
            self.written += [End(parent.name), Start(name, number)]
        parent.name = name
        parent.items[name] += 1

    def end(self, tag: str) -> None:
        if not self._tags[tag] and not self.is_hiding:
            self.written.append(End(tag))
        while self._tags[tag]:
            closed = self._open.pop()
            if self._blocks and self._blocks[-1] is closed:
                self._blocks.pop()
            self._tags[closed.tag] -= 1
            self._in_code -= closed.name == "pre"
            self.written += map(End, reversed(closed.added))
            if closed.name and (closed.tag == tag or closed.name != closed.tag):
                self.written.append(End(closed.name))
            if closed.tag == tag:
                break


def _style(start: Start) -> set[tuple[str, str]]:
    """Each property with each word of its last value."""
    rules = (rule.partition(":") for rule in start.attributes.get("style", "").lower().split(";"))
    values = {name.strip(): value.replace("!", " ") for name, _, value in rules}
    return {(name, word) for name, value in values.items() for word in value.split()}


def _content(start: Start) -> list[Piece]:
    """What an element shows by its attributes alone."""
    attributes = start.attributes
    if start.tag == "oembed" and (url := attributes.get("url")):
        return [Start("a", {"href": url}), url, End("a")]
    if start.tag == "input" and attributes.get("type", "").lower() == "checkbox":
        return [_BOXES["checked" if "checked" in attributes else "unchecked"]]
    return [box] if (box := _BOXES.get(attributes.get("data-list", ""))) else []
