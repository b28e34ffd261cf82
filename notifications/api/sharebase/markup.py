"""Rich text as ShareBase writes it: [@Type=id]text[/]."""

import re
from urllib.parse import quote

from activity.text.richtext import RichText
from activity.text.values import Value
from notifications.api.common.markup import runs

_TAG_START = re.compile(r"\[(?=\s*[@/])")


def marked_up(text: RichText) -> str:
    return "".join(_part(value) for _, value in runs(text))


def _part(value: Value) -> str:
    if isinstance(value, str):
        return _inert(value)
    return f"[@{quote(value.type, safe='')}={quote(value.id, safe='')}]{_inert(value.name)}[/]"


def _inert(words: str) -> str:
    # The markup has no escape, so a bracket that would open a tag becomes its full-width twin.
    return _TAG_START.sub("\N{FULLWIDTH LEFT SQUARE BRACKET}", words)
