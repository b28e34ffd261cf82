"""Finds words in text as its reader sees it.

It renders each row, since SQL would miss translations and people's names, and would match
placeholders and the usernames that parameters hold but never show.
"""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from django.db.models import QuerySet

from activity.text.content import Content
from activity.validation import InvalidArgument

MAX_SEARCHED = 50_000
_BATCH = 2_000
_TERM = re.compile(r'"([^"]+)"|(\S+)')

Texts = Iterable[tuple[int, Iterable[str]]]  # each id, with the pieces of its text


def terms_in(typed: str) -> list[str]:
    """Its words, and its phrases in double quotes."""
    return [phrase or word for phrase, word in _TERM.findall(typed)]


def texts_in(content: Content) -> Iterator[str]:
    yield content.subject.plain
    yield content.message.plain
    yield content.actor.name if content.actor else ""
    yield content.resource.title if content.resource else ""


def matching(
    ids: QuerySet[Any, int], terms: Sequence[str], load: Callable[[Sequence[int]], Texts]
) -> list[int]:
    """The ids whose text holds every term, in any case."""
    every = [*ids.order_by()[: MAX_SEARCHED + 1]]
    if len(every) > MAX_SEARCHED:
        problem = f"reads at most {MAX_SEARCHED} entries; add a filter that leaves fewer"
        raise InvalidArgument("search", problem)
    wanted, found = {_folded(term) for term in terms}, []
    for start in range(0, len(every), _BATCH):
        for pk, pieces in load(every[start : start + _BATCH]):
            text = _folded("\n".join(pieces))
            if all(term in text for term in wanted):
                found.append(pk)
    return found


def _folded(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold()
