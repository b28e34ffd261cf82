"""Reads stored Statements, with their actors and resources, in one query per page."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from django.db.models import BinaryField, DateField, Model
from django.utils.translation import gettext

from activity import db, languages, people
from activity.db.compiled import RowsByKey
from activity.people import Person
from activity.resources.snapshots import Target
from activity.text import wording
from activity.text.richtext import RichText
from activity.text.values import Reference, Value, values_in

_OWN = ("subject", "body", "params", "verbatim", "link", "icon", "app", "is_internal")
_ACTOR = len(_OWN) + 2 * len(Target.COLUMNS)  # where the actor's columns start


@dataclass(slots=True)
class Content:
    subject: RichText
    message: RichText
    actor: Person | None
    resource: Target | None
    project: Target | None
    link: str  # the sender's link, else the resource's page
    icon: str
    app: str
    is_internal: bool


Placement = tuple[int | None, int]  # a resource's content type, and its project's Resource id


def without_project(values: Mapping[str, Value], project: Target) -> dict[str, Value]:
    """With neutral words for the project, also where a parameter names it."""
    named = project.type_name, project.object_id
    return {
        name: gettext("a project")
        if name == "project" or (isinstance(value, Reference) and (value.type, value.id) == named)
        else value
        for name, value in values.items()
    }


@cache
def _actor_fields() -> list[str]:
    """All that a name might be made from. Django fetches any other on demand."""
    return [
        field.attname
        for field in people.user_model()._meta.concrete_fields
        if field.name != "password" and not isinstance(field, DateField | BinaryField)
    ]


Column = str | Callable[[], Any]  # a name, or what makes an expression once the models have loaded


def statement_rows(
    model: type[Model], prefix: str, extra: Sequence[Column], names: Callable[[], Sequence[str]]
) -> RowsByKey:
    """Each row is its id, ``extra``, then the ``names`` of the Statement at ``prefix``."""

    def columns() -> list[Any]:
        own = (column if isinstance(column, str) else column() for column in extra)
        return ["pk", *own, *(prefix + name for name in names())]

    return RowsByKey(model, columns)


def _content_columns() -> list[str]:
    return [
        *_OWN,
        *(f"{role}__{name}" for role in ("resource", "project") for name in Target.COLUMNS),
        "actor_id",
        *(f"actor__{name}" for name in _actor_fields()),
    ]


class ContentLoader:
    """Loads rows of ``model`` by id: a Content from the Statement at ``prefix``, and ``extra``."""

    def __init__(self, model: type[Model], prefix: str, extra: Sequence[Column]) -> None:
        self._rows = statement_rows(model, prefix, extra, _content_columns)
        self._start = 1 + len(extra)

    def __call__(self, ids: Sequence[int]) -> Iterator[tuple[Any, ...]]:
        """The fields of Content, the id, then the extra columns; in the order of ``ids``."""
        rows = {row[0]: row for row in self._rows(ids)}
        page = _Page(row[self._start + _ACTOR] for row in rows.values())
        for pk in ids:
            if row := rows.get(pk):
                yield (*page.content(row[self._start :]), *row[: self._start])


class _Page:
    """Builds each actor and resource once, however many rows name it."""

    def __init__(self, actor_ids: Iterable[Any]) -> None:
        # A site's own names and pictures may read any field or relation.
        is_site_asked = people.is_described_by_site()
        self._persons = people.persons({*actor_ids} - {None}) if is_site_asked else {}
        self._actors: dict[Any, tuple[Person, Reference]] = {}
        self._targets: dict[int, tuple[Target, Reference]] = {}
        self._types: dict[int, Any] = {}
        self._actor_fields = _actor_fields()
        self._user_model = people.user_model()
        self._alias = db.primary()

    def content(self, row: Sequence[Any]) -> tuple[Any, ...]:
        own, width = len(_OWN), len(Target.COLUMNS)
        subject, body, params, verbatim, link, icon, app, is_internal = row[:own]
        values = values_in(params, has_actor=row[_ACTOR] is not None, verbatim=verbatim)
        subject, body = wording.templates(subject, body, params)
        actor = resource = project = None
        if row[own] is not None:
            resource, values["resource"] = self._target(row[own : own + width])
        if row[own + width] is not None:
            project, values["project"] = self._target(row[own + width : own + 2 * width])
        if row[_ACTOR] is not None:
            actor, values["actor"] = self._actor(*row[_ACTOR:])
        return (
            RichText(subject, values, verbatim),
            RichText(body, values, verbatim),
            actor,
            resource,
            project,
            languages.reader_url(link) or (resource.url if resource else ""),
            icon,
            app,
            is_internal,
        )

    def _target(self, columns: Sequence[Any]) -> tuple[Target, Reference]:
        if columns[0] not in self._targets:
            target = Target(*columns)
            target.types = self._types
            reference = Reference(target.type_name, target.object_id, target.title, target.url)
            self._targets[target.id] = target, reference
        return self._targets[columns[0]]

    def _actor(self, pk: Any, *columns: Any) -> tuple[Person, Reference]:
        if pk not in self._actors:
            person = self._persons.get(pk) or Person.of(
                self._user_model.from_db(self._alias, self._actor_fields, columns)
            )
            self._actors[pk] = person, Reference("User", str(pk), person.name, "", person.username)
        return self._actors[pk]
