"""Lets each piece of users' text keep its own direction, and only its own.

This uses Unicode's isolates, which hold in plain text and in mail, where <bdi> is no help.
Left-to-right text for a left-to-right reader comes back as it was.
"""

import re
from collections.abc import Callable
from unicodedata import bidirectional

from django.utils.translation import get_language_bidi

FSI, PDI, PDF = "\u2068", "\u2069", "\u202c"

_CONTROLS = "\u202a-\u202e\u2066-\u2069"
_CLOSERS = dict.fromkeys("\u202a\u202b\u202d\u202e", PDF) | dict.fromkeys("\u2066\u2067\u2068", PDI)
_CONTROL = re.compile(f"[{_CONTROLS}]")
# The blocks that Unicode sets aside for right-to-left scripts, and the right-to-left mark.
_RTL = "\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc\U00010800-\U00010fff\U0001e800-\U0001efff\u200f"
_TURNS = re.compile(f"[{_RTL}{_CONTROLS}]")
_LINE = re.compile("[^\n\r\x1c-\x1e\x85\u2029]+")  # no isolate lasts beyond one
_BLOCK = re.compile("<(p|h[1-6]|pre|td|th)(?=[ >])")


def matters_in(text: str) -> bool:
    """Whether this text and what is around it could reorder each other."""
    return (not text.isascii() and bool(_TURNS.search(text))) or get_language_bidi()


def isolated(piece: str, *, always: bool = False) -> str:
    """One name, title or comment. ``always`` is for a piece among right-to-left words."""
    if not (always or matters_in(piece)):
        return piece
    return _each_line(piece, lambda line: _wrapped(line) if always or matters_in(line) else line)


def sentence(text: str) -> str:
    """The site's words around isolated pieces. Untranslated, they may run against the reader's."""
    if not matters_in(text):
        return text
    own = {bidirectional(letter) for letter in _outside_isolates(text)}
    if get_language_bidi():
        runs_against = "L" in own and own.isdisjoint({"R", "AL"})
    else:
        runs_against = not own.isdisjoint({"R", "AL", "AN"})
    return isolated(text) if runs_against else closed(text)


def closed(text: str) -> str:
    """Ends every change of direction with its line. Shortening a text cuts those ends off."""
    return _each_line(text, _balanced) if _CONTROL.search(text) else text


def of_blocks(html: str, plain: str) -> str:
    """A formatted comment's HTML, with a direction for the whole and for each paragraph."""
    if not matters_in(plain):
        return html
    first = next((kind for kind in map(bidirectional, plain) if kind in {"L", "R", "AL"}), "L")
    blocks = _BLOCK.sub(r'<\1 dir="auto"', html)
    return f'<div dir="{"ltr" if first == "L" else "rtl"}">{blocks}</div>'


def _each_line(text: str, change: Callable[[str], str]) -> str:
    return _LINE.sub(lambda line: change(line[0]), text)


def _wrapped(line: str) -> str:
    # A mail client that makes links would take the closing mark for part of the address.
    gap = " " if "://" in line.rpartition(" ")[2] else ""
    return f"{FSI}{_balanced(line)}{gap}{PDI}"


def _balanced(line: str) -> str:
    awaited: list[str] = []

    def kept(control: re.Match[str]) -> str:
        if control[0] in _CLOSERS:
            awaited.append(_CLOSERS[control[0]])
            return control[0]
        return awaited.pop() if awaited[-1:] == [control[0]] else ""

    return _CONTROL.sub(kept, line) + "".join(reversed(awaited))


def _outside_isolates(text: str) -> set[str]:
    depth, found = 0, set()
    for letter in closed(text):
        depth += (_CLOSERS.get(letter) == PDI) - (letter == PDI)
        if not depth:
            found.add(letter)
    return found
