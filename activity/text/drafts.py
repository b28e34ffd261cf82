"""Turns a caller's arguments into the fields of a Statement, or refuses them."""

from dataclasses import dataclass
from typing import Any

from django.db.models import Model

from activity import languages, people, validation
from activity.people import leaving
from activity.resources import appearance, snapshots
from activity.resources.types import has_readers_urls, stands_alone, type_for
from activity.text import markup, wording
from activity.text.richtext import PLACEHOLDER
from activity.text.values import stored_param
from activity.validation import InvalidArgument

ROLES = validation.ROLES
LINKS_TO_PROJECT = "@project"  # a key of params; no parameter is named so
_MAX_RENDERED = 50_000


@dataclass(frozen=True, slots=True)
class Draft:
    fields: dict[str, Any]
    resource: Model | None
    project: Model | None
    actor: Any = None

    def resolve(self, *, lock_resource: bool = False) -> dict[str, Any]:
        """The model's fields. This writes Resource rows, so call it in the transaction."""
        leaving.note_write()
        resource_id, project_id = snapshots.remember(
            self.resource, self.project, lock_first=lock_resource
        )
        return {**self.fields, "resource_id": resource_id, "project_id": project_id}


def draft(
    subject: object,
    *,
    message: object = "",
    params: object = None,
    actor: object = None,
    resource: object = None,
    project: object = None,
    link: object = "",
    icon: object = "",
    app: object = "",
    verbatim: bool = False,
    internal: bool = False,
) -> Draft:
    about = None if resource is None else snapshots.checked_object("resource", resource)
    if project is None and about is not None:
        project = type_for(about.__class__).project(about)
    within = None if project is None else snapshots.checked_object("project", project)
    given = validation.mapping("params", params)
    stored = {
        _param_name(name): stored_param(f"params[{name!r}]", value, given)
        for name, value in given.items()
    }
    subject, headline = wording.stored(
        "subject", subject, validation.MAX_SUBJECT, given, required=True
    )
    body, text = wording.stored("message", message, validation.MAX_TEXT, given)
    named = PLACEHOLDER.findall(f"{subject} {body}")
    # A comment has been made to fit, and what a user typed must not fail the call.
    counted = (name for name in named if not isinstance(given.get(name), markup.Comment))
    if sum(_size(stored.get(name, "")) for name in counted) > _MAX_RENDERED:
        raise InvalidArgument("params", f"expand to more than {_MAX_RENDERED} characters")
    phrases = {wording.SUBJECT: headline, wording.BODY: text}
    stored.update((key, phrase) for key, phrase in phrases.items() if phrase)
    if actor is not None and "actor" in named:
        stored["actor"] = None  # in verbatim text, tells a deleted actor from mere braces
    actor_id = None if actor is None else people.checked_user("actor", actor).pk
    if (link := validation.url("link", link)) and about is not None:
        # Decided now: once the object is renamed, this no longer looks like its URL.
        kind = type_for(about.__class__)
        if has_readers_urls(kind) and _is_url_of(about, link):
            link = ""
        elif stands_alone(kind) and within is not None and _is_url_of(within, link):
            stored[LINKS_TO_PROJECT] = ""
    fields = {
        "subject": subject,
        "body": body,
        "params": stored,
        "verbatim": verbatim,
        "is_internal": bool(internal),
        "app": validation.text("app", app, 100) or (about._meta.app_label if about else ""),
        "actor_id": None if actor_id in leaving.user_keys() else actor_id,
        "link": link,
        "icon": validation.url("icon", icon),
    }
    return Draft(fields, about, within, actor)


def _is_url_of(obj: Model, link: str) -> bool:
    """In the sender's language, or in the site's."""
    own = languages.attempt(lambda: str(type_for(obj.__class__).url(obj)))
    return link in {own, appearance.of(obj)["url"]}


def _size(stored: Any) -> int:
    """About what a reader gets, who gets one language."""
    if isinstance(stored, dict):
        stored = {key: part for key, part in stored.items() if key != "variants"}
    return len(str(stored))


def _param_name(name: object) -> str:
    if name in ROLES:
        raise InvalidArgument("params", f"{name!r} is reserved; pass it as the {name} argument")
    return validation.name("params", name)
