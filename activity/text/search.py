"""Finds words in text as its reader sees it.

It renders each row, since SQL would miss translations and people's names, and would match
placeholders and the usernames that parameters hold but never show.
"""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import cache
from typing import Any

from django.db.models import Model, QuerySet
from django.utils.translation import gettext

from activity import db, people
from activity.models import Resource
from activity.resources.appearance import shown_title
from activity.resources.snapshots import Target
from activity.text import wording
from activity.text.content import Column, Placement, statement_rows, without_project
from activity.text.richtext import RichText
from activity.text.values import values_in
from activity.validation import InvalidArgument

MAX_SEARCHED = 50_000
_BATCH = 2_000
_COLUMNS = (
    "subject",
    "body",
    "params",
    "verbatim",
    "resource__title",
    "resource__variants",
    "project__title",
    "project__variants",
    "resource__content_type",
    "project_id",
    "actor_id",
)
_TERM = re.compile(r'["“”„]([^"“”„]*)["“”„]?|([^\s"“”„]+)')  # phones type curly quotes

Texts = Iterable[tuple[int, Iterable[str]]]  # each id, with the pieces of its text
Unnamed = Callable[[Collection[Placement]], set[Placement]]  # where the project is not to be named


def terms_in(typed: str) -> list[str]:
    """Its words, and its phrases in double quotes."""
    return [term for phrase, word in _TERM.findall(typed) if (term := phrase.strip() or word)]


class WordsLoader:
    """Loads only the words of each Statement, several times quicker than a whole Content."""

    def __init__(self, model: type[Model], prefix: str, extra: Sequence[Column]) -> None:
        self._rows = statement_rows(model, prefix, extra, lambda: _COLUMNS)

    def __call__(self, ids: Sequence[int], unnamed: Unnamed) -> Iterator[tuple[Any, ...]]:
        """The subject, message, actor and resource in a list; the values; the id; the extra."""
        rows, translate = self._rows(ids), cache(gettext)
        actors = people.persons({row[-1] for row in rows} - {None})
        placements = unnamed({(row[-3], row[-2]) for row in rows})
        projects = _projects({project for _, project in placements})
        for row in rows:
            subject, body, params, verbatim, *titles, kind, project_id, actor_id = row[
                -len(_COLUMNS) :
            ]
            actor = actors[actor_id].name if actor_id in actors else None
            resource, project = shown_title(*titles[:2]), shown_title(*titles[2:])
            values = values_in(params, has_actor=actor is not None, verbatim=verbatim)
            roles = (("actor", actor), ("resource", resource), ("project", project))
            values.update((role, name) for role, name in roles if name is not None)
            if (kind, project_id) in placements:
                values = without_project(values, projects[project_id])
            texts = (
                text if verbatim else wording.translated(text, translate)
                for text in wording.templates(subject, body, params)
                if text
            )
            words = [RichText(text, values, verbatim=True).plain for text in texts]
            yield [*words, actor or "", resource or ""], values, *row[: -len(_COLUMNS)]


def _projects(ids: Collection[int]) -> dict[int, Target]:
    rows = Resource.objects.filter(pk__in=db.in_ids(ids))
    return {target.id: target for target in Target.load(rows)} if ids else {}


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
    return unicodedata.normalize("NFKC", text).casefold().replace("i\u0307", "i")  # İ keeps its dot
