"""Keeps what a commenter says in their own words: no code, and no quotation."""

import re
from collections import Counter
from collections.abc import Iterable

from activity.text.markup import signs
from activity.text.markup.pieces import BLOCKS, EMPTY, UNREAD, End, Piece, Start, our_name

AT_SIGN = re.compile(r"[@＠﹫]|&(?:commat|#0*(?:64|65312)|#x0*(?:40|ff20))", re.IGNORECASE)
NOT_PROSE = UNREAD | {"blockquote", "q", "pre", "code", "kbd", "samp", "tt"}
_ENDS_IN_NAME = re.compile(r"(?<!\w)[@＠][\w.+-]+\Z")
_STARTS_WITH_NAME = re.compile(r"[@＠](?![\w-]+\.\w)")


def runs(found: Iterable[Piece]) -> list[str]:
    """Those with an at sign. Inline tags join their text, so that @<b>ann</b> is one word."""
    words: list[str] = []
    stack: list[Start] = []
    opened: Counter[str] = Counter()
    hidden = 0
    after_tag = False
    for piece in found:
        if isinstance(piece, str):
            if piece and not hidden:
                is_next_name = after_tag and words and _are_two_names(words[-1], piece)
                words += [" ", piece] if is_next_name else [piece]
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
        after_tag = not isinstance(piece, str) or (after_tag and not piece)
    with_signs = "\n".join(run for run in "".join(words).split("\n") if AT_SIGN.search(run))
    return signs.settled(with_signs).split("\n") if with_signs else []


def _are_two_names(before: str, after: str) -> bool:
    """As in **@ben**@ann, and not an email address with a tag in it."""
    return bool(_STARTS_WITH_NAME.match(after) and _ENDS_IN_NAME.search(before[-160:]))


def _stands_apart(start: Start) -> bool:
    return start.tag in NOT_PROSE or start.tag in EMPTY or our_name(start.tag) in BLOCKS


def _is_label(start: Start) -> bool:
    """A link, struck text or an editor's mention: a word of its own, even without spaces."""
    return our_name(start.tag) in ("a", "s", "del") or "mention" in start.attributes.get(
        "class", ""
    )
