"""Which of the site's objects an activity was recorded from.

Only its type and a hash of its key are stored: a comment's title is usually its text.
"""

from typing import Any, NamedTuple

from django.contrib.contenttypes.models import ContentType
from django.core.exceptions import ValidationError
from django.db.models import Model, QuerySet

from activity import db, validation
from activity.models import Activity
from activity.resources import content_types, keys
from activity.resources.comment_types import comment_type_for
from activity.validation import InvalidArgument


class Source(NamedTuple):
    type_id: int
    key_hash: str

    @property
    def activities(self) -> QuerySet[Activity]:
        return Activity.objects.filter(source_type=self.type_id, source_hash=self.key_hash)


def model_of(model: type[Model]) -> type[Model]:
    """The first concrete ancestor, so that a row is one source whichever class loaded it."""
    if kind := comment_type_for(model):
        model = kind.model
    while model._meta.parents:
        model = next(iter(model._meta.parents))
    return model


def checked(argument: str, value: object) -> Model:
    if isinstance(value, Model) and value.pk is None and not value._state.adding:
        raise InvalidArgument(
            argument,
            f"this {type(value).__name__} has been deleted, and Django has cleared its key. "
            "Make this call before delete(), or from a receiver of post_delete",
        )
    obj = validation.saved(argument, value)
    try:
        of(obj)
    except (ValidationError, ArithmeticError):
        raise InvalidArgument(argument, f"{obj.pk!r:.80} cannot be its primary key") from None
    return obj


def of(obj: Model) -> Source:
    model = model_of(obj.__class__)
    return Source(content_types.id_of(model), hash_of(model, _key(model, obj)))


def hash_of(model: type[Model], key: Any) -> str:
    if not keys.is_composite(model):
        return keys.digest(str(keys.normal(model, key)))
    parts = zip(model._meta.pk_fields, key, strict=True)
    return keys.digest(str([str(db.value_field(field).to_python(part)) for field, part in parts]))


def _key(model: type[Model], obj: Model) -> Any:
    return getattr(obj, model._meta.pk.attname)


def lock(obj: Model) -> None:
    """Makes records of one source take turns, where there is no Resource row to lock."""
    model = model_of(obj.__class__)
    row: QuerySet[Any] = db.all_of(model).filter(pk=_key(model, obj))
    if row.db != db.primary():
        row = db.all_of(ContentType).filter(pk=content_types.id_of(model))
    list(row.order_by().select_for_update().values_list("pk"))
