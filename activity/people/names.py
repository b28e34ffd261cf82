"""Where a name that follows an at sign begins and ends, in any script."""

import re
import unicodedata
from collections.abc import Iterator

MAX_LENGTH = 320  # an email address
_MOST_ENDINGS = 20
_LAST_ENDING = 100

_INVISIBLE = re.compile("[\xad\u061c\u200e\u200f\u202a-\u202e\u2060\u2066-\u2069\ufeff]")
# An address is matched whole, so that no sign inside it is looked at.
_ADDRESS_OR_SIGN = re.compile(
    r"(?:://|(?<=[A-Za-z0-9])\.[a-z]{2,24}(?::[0-9]{1,5})?/)[^\s<>\"、。，！？；：（）「」]*"
    r"|(?<![A-Za-z0-9])(?P<sign>[@＠﹫])(?=\w)"
)
_PUNCTUATION = "_.+-'＿．＋－\u200c\u200d"
_UNSPACED = re.compile(
    "[\u0e00-\u0eff\u0f00-\u0fff\u1000-\u109f\u1780-\u17ff"  # Thai, Lao, Tibetan, Burmese, Khmer
    "\u1100-\u11ff\u3130-\u318f\uac00-\ud7af"  # Korean, which joins particles to a name
    "\u3005-\u3007\u3040-\u312f\u31f0-\u31ff\uff66-\uffdc"  # kana and bopomofo
    "\u3400-\u9fff\uf900-\ufaff\U00020000-\U000323af]"  # Han
)


def typed_in(prose: str) -> Iterator[str]:
    """What follows each at sign, up to where no name can go on. Empty where it is no mention."""
    prose, position = _INVISIBLE.sub("", prose), 0
    while found := _ADDRESS_OR_SIGN.search(prose, position):
        position = found.end()
        if not found["sign"]:
            continue
        typed = _name_at(prose, position)
        before = _normal(prose[max(found.start() - 8, 0) : found.start()])
        position += len(typed)
        yield "" if _is_email(before, typed) else typed


def _normal(piece: str) -> str:
    """As Django stores usernames. Never a whole comment: long runs of marks take square time."""
    return unicodedata.normalize("NFKC", piece)[: MAX_LENGTH + 1]


def _name_at(prose: str, start: int) -> str:
    window, has_domain = prose[start : start + MAX_LENGTH + 1], False
    for position, letter in enumerate(window):
        if letter in "@＠" and not has_domain and _ends_in_word(window[:position]):
            has_domain = True  # a login that is an email address
        elif not (letter.isalnum() or letter in _PUNCTUATION or _is_mark(letter)):
            return window[:position].rstrip("@＠")
    return window.rstrip("@＠")


def _is_email(before: str, name: str) -> bool:
    if before.endswith("."):  # "Done.@ann", but not "bob.@example.com"
        is_domain = "@" not in name and re.match(r"[\w-]+\.[A-Za-z]", name, re.ASCII)
        return bool(is_domain) and _ends_in_word(before[:-1])
    return before.endswith("@") or _ends_in_word(before)


def _ends_in_word(text: str) -> bool:
    """Of a script that would have put a space before a mention."""
    letters = (letter for letter in reversed(text.rstrip("_+-")) if not _is_mark(letter))
    last = next(letters, "")
    return last.isalnum() and not _UNSPACED.match(last)


def _is_mark(letter: str) -> bool:
    return unicodedata.category(letter).startswith("M")


def readings(typed: str) -> list[str]:
    """The names that this may be, longest first: the sentence can go on without a space."""
    found = []
    for form in dict.fromkeys([typed, _normal(typed)]):
        ends = [end for end in range(1, len(form[:_LAST_ENDING])) if _may_end(form, end)]
        for name in (form, *(form[:end] for end in ends[:_MOST_ENDINGS])):
            found += [name, name.rstrip("."), name.rstrip(".+-'\u200c\u200d")]
    return sorted(dict.fromkeys(filter(None, found)), key=len, reverse=True)


def _may_end(typed: str, end: int) -> bool:
    last, following = typed[end - 1], typed[end]
    if typed.startswith(("..", "--", "'"), end):
        return last != following
    if _is_mark(following) or not following.isalpha():
        return False
    if _UNSPACED.match(last) and _UNSPACED.match(following):
        return end > 1  # one character starts too many names
    return bool(_UNSPACED.match(last) or _UNSPACED.match(following))
