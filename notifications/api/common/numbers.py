import re

from activity.validation import MAX_ID, parse_id

_INTEGER = re.compile(r"(-?)([0-9]+)")


def integer(text: object) -> int | None:
    """A written integer, or None. One that no column could hold counts as the largest."""
    if not (match := _INTEGER.fullmatch(str(text))):
        return None
    size = parse_id(match[2].lstrip("0") or "0")
    return (-1 if match[1] else 1) * (MAX_ID if size is None else size)
