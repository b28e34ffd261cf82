"""The registry in which a site describes its models of comments."""

from collections.abc import Callable
from typing import Any, TypeVar

from django.core.exceptions import ImproperlyConfigured, ObjectDoesNotExist
from django.db.models import Model
from django.dispatch import Signal

from activity.resources.types import concrete_model


class CommentType:
    """Subclass and register this. A field's name may be a path, such as ``"thread__ticket"``."""

    resource_field: str = ""
    """The foreign key, generic or not, to the object that is commented on."""

    text_field: str = "text"

    author_field: str = "author"
    """The foreign key to the user. Empty if the model has none."""

    format: str = "plain"
    """Or "markdown", or "html"."""

    def __init__(self, model: type[Model]) -> None:
        self.model = model

    def resource(self, comment: Any) -> Model | None:
        found: Model | None = _value_at(comment, self.resource_field)
        return found

    def text(self, comment: Any) -> str:
        return str(_value_at(comment, self.text_field) or "")

    def author(self, comment: Any) -> Any:
        """None for a guest."""
        return _value_at(comment, self.author_field)

    def is_internal(self, comment: Any) -> bool:
        """Whether it is only for those whom the object's ``internal_visible_to`` names."""
        return False

    def is_shown(self, comment: Any) -> bool:
        """False while it awaits moderation, say, or is marked as removed."""
        return True

    def link(self, comment: Any) -> str:
        """Where its notifications lead. Empty for the object's page."""
        return ""


def steps_of(path: str) -> list[str]:
    return path.replace(".", "__").split("__") if path else []


def _value_at(obj: Any, path: str) -> Any:
    for name in steps_of(path):
        try:
            obj = getattr(obj, name)
        except ObjectDoesNotExist:
            return None
        if obj is None:
            return None
    return obj if path else None


T = TypeVar("T", bound=CommentType)

registry: dict[type[Model], CommentType] = {}
comments_registered = Signal()  # sender: the concrete model


def register_comments(model: type[Model]) -> Callable[[type[T]], type[T]]:
    """Class decorator. The type also covers the model's proxies and children."""

    def add(description: type[T]) -> type[T]:
        concrete = concrete_model(model)
        if concrete in registry:
            raise ImproperlyConfigured(f"{concrete._meta.label} already has a comment type.")
        registry[concrete] = description(concrete)
        comments_registered.send(concrete)
        return description

    return add


def comment_type_for(model: type[Model]) -> CommentType | None:
    """That of the model, or of its nearest registered ancestor."""
    return next((registry[each] for each in model.__mro__ if each in registry), None)
