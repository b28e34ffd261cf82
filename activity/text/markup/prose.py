"""Keeps what a commenter says in their own words: no code, and no quotation."""

import re
from collections import Counter
from collections.abc import Iterable

from activity.text.markup.pieces import BLOCKS, EMPTY, UNREAD, End, Piece, Start, our_name

AT_SIGN = re.compile(r"[@＠﹫]|&(?:commat|#0*(?:64|65312)|#x0*(?:40|ff20))", re.IGNORECASE)
NOT_PROSE = UNREAD | {"blockquote", "q", "pre", "code", "kbd", "samp", "tt"}


def runs(found: Iterable[Piece]) -> list[str]:
    """Those with an at sign. Inline tags join their text, so that @<b>ann</b> is one word."""
    words: list[str] = []
    stack: list[Start] = []
    opened: Counter[str] = Counter()
    hidden = 0
    for piece in found:
        if isinstance(piece, str):
            words += [piece] if piece and not hidden else []
        elif isinstance(piece, End):
            while opened[piece.tag]:
                start = stack.pop()
                opened[start.tag] -= 1
                hidden -= start.tag in NOT_PROSE
                words += ["\n"] if _stands_apart(start) or _is_label(start) else []
                if start.tag == piece.tag:
                    break
        else:
            after_sign = words and AT_SIGN.match(words[-1][-1])
            words += ["\n"] if _stands_apart(piece) or (_is_label(piece) and not after_sign) else []
            if piece.tag not in EMPTY:
                stack.append(piece)
                opened[piece.tag] += 1
                hidden += piece.tag in NOT_PROSE
    return [run for run in "".join(words).split("\n") if AT_SIGN.search(run)]


def _stands_apart(start: Start) -> bool:
    return start.tag in NOT_PROSE or start.tag in EMPTY or our_name(start.tag) in BLOCKS


def _is_label(start: Start) -> bool:
    """A link, or an editor's mention: a word of its own, even with no space around it."""
    return start.tag == "a" or "mention" in start.attributes.get("class", "")
