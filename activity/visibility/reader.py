"""Fits what has been loaded to the one who reads it: the names that they may not learn, and URLs.

Which rows they get at all is settled before, in ``rows``. What a site does not use costs no query.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from typing import Any

from django.db.models import QuerySet

from activity.models import Resource
from activity.people import User
from activity.resources import readers_urls
from activity.resources.snapshots import Target
from activity.resources.types import ResourceType, has_readers_urls, registry, stands_alone
from activity.text.changes import objects_in, shown_changes
from activity.text.content import Content, Placement, without_project
from activity.text.drafts import LINKS_TO_PROJECT
from activity.text.values import Reference
from activity.visibility import changed_objects
from activity.visibility.rows import Visibility

Changes = list[list[Any]]


class Reader:
    def __init__(self, user: User) -> None:
        self.user = user
        self._visibility = Visibility(user)
        self._linking = {kind.name: kind for kind in registry.values() if has_readers_urls(kind)}

    def adapt(self, contents: Sequence[Content]) -> None:
        """Changes them in place."""
        if any(map(stands_alone, registry.values())):
            self._unname_projects(contents)
        if self._linking:
            self._relink_contents(contents)

    def targets(self, rows: QuerySet[Resource]) -> list[Target]:
        return self.relinked(Target.load(rows))

    def relinked(self, targets: list[Target]) -> list[Target]:
        self._relink(targets, ())
        return targets

    def unnamed(self, placements: Collection[Placement]) -> set[Placement]:
        """Those in which the project goes unnamed."""
        alone = self._visibility.types_that_stand_alone()
        judged = {(kind, project) for kind, project in placements if kind in alone and project}
        refused = self._visibility.unnameable({project for _, project in judged})
        return {(kind, project) for kind, project in judged if project in refused}

    def changes(self, each: Sequence[Changes], *, has_had_rules: bool = True) -> list[Changes]:
        """Activities' stored changes, as shown. Knowing that there was no rule saves a query."""
        objects = {named for stored in each for named in objects_in(stored)}
        hidden = changed_objects.refused(objects, self.user, has_had_rules=has_had_rules)
        return [shown_changes(stored, hidden) for stored in each]

    def _unname_projects(self, contents: Sequence[Content]) -> None:
        placed = [(c, c.resource, c.project) for c in contents if c.resource and c.project]
        unnamed = self.unnamed({(about.content_type_id, within.id) for _, about, within in placed})
        for content, about, within in placed:
            if (about.content_type_id, within.id) in unnamed:
                values = without_project(content.subject.values, within)
                content.subject.values = content.message.values = values
                content.project = None
                if LINKS_TO_PROJECT in values or content.link == within.url:
                    content.link = about.url

    def _relink_contents(self, contents: Sequence[Content]) -> None:
        to_its_page = [(c, c.resource) for c in contents if c.resource and c.link == c.resource.url]
        targets = (target for c in contents for target in (c.resource, c.project) if target)
        references = (
            value
            for content in contents
            for name, value in content.subject.values.items()
            if isinstance(value, Reference)
            and not value.username
            and not (name in {"resource", "project"} and getattr(content, name).deleted)
        )
        self._relink(targets, references)
        for content, resource in to_its_page:
            content.link = resource.url

    def _relink(self, targets: Iterable[Target], references: Iterable[Reference]) -> None:
        links: defaultdict[ResourceType, list[tuple[str, Target | Reference]]] = defaultdict(list)
        for target in targets if self._linking else ():
            if not target.deleted and target.type and has_readers_urls(target.type):
                links[target.type].append((target.object_id, target))
        for reference in references:
            if reference.type in self._linking:
                links[self._linking[reference.type]].append((reference.id, reference))
        for kind, own in links.items():
            urls = readers_urls.of(kind, {key for key, _ in own}, self.user)
            for key, link in own:
                link.url = urls.get(key, link.url)
