"""The registry in which a site describes the models that things happen to."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from django.apps import apps
from django.core.exceptions import ImproperlyConfigured
from django.db.models import Model, QuerySet
from django.dispatch import Signal
from django.utils.text import camel_case_to_spaces
from django.utils.translation import pgettext_lazy

from activity.resources import assignees

# With a context, so that our catalog does not translate a site's own subjects that read the same.
SUBJECTS = {
    "created": pgettext_lazy("activity", "{actor} created {resource}"),
    "updated": pgettext_lazy("activity", "{actor} updated {resource}"),
    "deleted": pgettext_lazy("activity", "{actor} deleted {resource}"),
}


@dataclass(frozen=True, slots=True)
class Preview:
    """An image shown beside an activity."""

    source: str
    link: str = ""
    filename: str = ""
    mime_type: str = ""
    file_id: int = 0


class ResourceType:
    """Subclass and register this to describe a model. Every member is optional."""

    name: str = ""
    """The HAL ``_type`` and the value of the resourceType filter. Default: the class name."""

    collection: str = ""
    """The path part in /api/v3/{collection}/{pk}. Default: the name in snake case, plus s."""

    start_field: str = ""
    """The name of a date field. The object's people and watchers are alerted as it nears."""

    due_field: str = ""
    """The same, and they are also alerted once it has passed."""

    alert_days: Sequence[int] = (1, -1)
    """How many days before a date to alert. 0 is the day itself; -1 is the first day overdue."""

    track: Sequence[str] = ()
    """Field names. Creating, deleting and changing any of these become activities."""

    auto_watch: Sequence[str] = ()
    """Who starts to watch an object by acting on it: "author", "commenter", or both."""

    visible_without_project: bool = False
    """Its own rule decides alone. To a reader who cannot see its project, that goes unnamed."""

    def __init__(self, model: type[Model]) -> None:
        self.model = model
        self.name = self.name or model.__name__

    def title(self, obj: Any) -> str:
        return str(obj)

    def url(self, obj: Any) -> str:
        """The object's page on the site."""
        return obj.get_absolute_url() if hasattr(obj, "get_absolute_url") else ""

    def url_for(self, obj: Any, user: Any) -> str:
        """The object's page for this reader."""
        return self.url(obj)

    def reading_queryset(self) -> QuerySet[Any]:
        """How a page loads objects for ``url_for`` and ``project``. Select what those follow."""
        return self.model._base_manager.all()

    def project(self, obj: Any) -> Model | None:
        return None

    def visible_to(self, user: Any) -> QuerySet[Any]:
        """The objects that this user may hear about."""
        return self.model._base_manager.all()

    def viewers(self, obj: Any) -> QuerySet[Any] | None:
        """The inverse of ``visible_to``, for a rule that reads the user's attributes."""
        return None

    def internal_visible_to(self, user: Any) -> QuerySet[Any]:
        """The objects whose internal comments this user may see too."""
        return self.model._base_manager.none()

    def audience(self, obj: Any) -> Any:
        """Whose streams get its tracked changes and comments, besides those who are told."""
        return ()

    def event(self, obj: Any, type: str, changed: Sequence[str]) -> tuple[str, Any] | None:
        """The type and subject of a tracked event, or None to leave it out.

        ``type`` is "created", "updated" or "deleted". ``changed`` is in the order of ``track``.
        """
        return type, SUBJECTS[type]

    def people(self, obj: Any) -> Mapping[str, Any]:
        """Who is related to the object, by reason: ``{"assigned": obj.assignee}``."""
        return assignees.of(obj, self.track)

    def unfinished(self) -> QuerySet[Any]:
        """The objects whose dates still matter."""
        return self.model._default_manager.all()

    def previews(self, obj: Any) -> Iterable[Preview]:
        return ()


T = TypeVar("T", bound=ResourceType)

registry: dict[type[Model], ResourceType] = {}
type_registered = Signal()  # sender: the concrete model


def register(model: type[Model]) -> Callable[[type[T]], type[T]]:
    """Class decorator. The type also covers the model's proxies and children."""

    def add(description: type[T]) -> type[T]:
        concrete = concrete_model(model)
        if concrete in registry:
            raise ImproperlyConfigured(f"{concrete._meta.label} already has a resource type.")
        kind = description(concrete)
        kind.collection = kind.collection or camel_case_to_spaces(kind.name).replace(" ", "_") + "s"
        registry[concrete] = kind
        type_registered.send(concrete)
        return description

    return add


def concrete_model(model: type[Model]) -> type[Model]:
    return model._meta.concrete_model or model


def type_for(model: type[Model]) -> ResourceType:
    """The type of the model or its nearest registered ancestor, else the defaults."""
    for ancestor in model.__mro__:
        if ancestor in registry:
            return registry[ancestor]
    return ResourceType(concrete_model(model))


def types_named(*names: str) -> list[ResourceType]:
    """Registered or not."""
    return [kind for model in apps.get_models() if (kind := type_for(model)).name in names]


def has_rule(kind: ResourceType) -> bool:
    return type(kind).visible_to is not ResourceType.visible_to


def has_internal_rule(kind: ResourceType) -> bool:
    return type(kind).internal_visible_to is not ResourceType.internal_visible_to


def has_readers_urls(kind: ResourceType) -> bool:
    return type(kind).url_for is not ResourceType.url_for


def stands_alone(kind: ResourceType) -> bool:
    """With no rule of its own the flag does nothing, rather than show its objects to everyone."""
    return bool(kind.visible_without_project) and has_rule(kind)


def guard_of(obj: Model) -> Model | None:
    """For an object with no rule of its own, the project whose rule stands in for one."""
    kind = type_for(obj.__class__)
    project = None if has_rule(kind) else kind.project(obj)
    return project if project is not None and has_rule(type_for(project.__class__)) else None


def has_project(kind: ResourceType) -> bool:
    return type(kind).project is not ResourceType.project


def has_guarded_types() -> bool:
    return any(has_project(kind) for kind in registry.values() if not has_rule(kind))
