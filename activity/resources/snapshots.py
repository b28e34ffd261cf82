"""Keeps a Resource row in step with each site object that is referred to."""

from dataclasses import dataclass, field
from functools import cache
from hashlib import sha256
from typing import Any
from uuid import UUID

from django.contrib.contenttypes.models import ContentType
from django.db.models import Model, QuerySet

from activity import db, people, validation
from activity.db.keys import holds_a_key_of
from activity.models import Resource
from activity.resources.types import ResourceType, guard_of, type_for


def content_types() -> Any:
    return _content_types_in(db.primary())


@cache
def _content_types_in(alias: str) -> Any:
    return ContentType.objects.db_manager(alias)


def content_type_id(model: type[Model]) -> int:
    return int(content_types().get_for_model(model).pk)


def key_of(obj: Model) -> Any:
    """The object's key in its type's model, which may be a parent of its own."""
    pk: Any = type_for(obj.__class__).model._meta.pk
    return db.value_field(pk).to_python(getattr(obj, pk.attname))


def fingerprint(obj: Model) -> str:
    identity = f"{content_type_id(type_for(obj.__class__).model)}:{key_of(obj)}"
    return sha256(identity.encode(errors="replace")).hexdigest()


def stored(obj: Model) -> QuerySet[Resource]:
    return Resource.objects.filter(fingerprint=fingerprint(obj))


def stored_among(objects: QuerySet[Any]) -> QuerySet[Resource]:
    """The rows of all these objects. They are loaded only if they cannot be joined."""
    model = type_for(objects.model).model
    rows = Resource.objects.filter(content_type=content_type_id(model), fingerprint__isnull=False)
    if db.all_of(model).db == db.primary() and not (
        objects.query.is_sliced or objects.query.combinator
    ):
        return rows.filter(holds_a_key_of(model, objects.using(db.primary())))
    keys = [str(key) for key in objects.values_list("pk", flat=True)]
    return rows.filter(object_id__in=db.in_list(Resource._meta.get_field("object_id"), keys))


def checked_object(argument: str, value: object) -> Model:
    obj = validation.saved(argument, value)
    if isinstance(obj.pk, tuple):
        raise validation.InvalidArgument(argument, "composite primary keys are not supported")
    validation.text(argument, str(key_of(obj)), validation.MAX_TITLE)
    return obj


def appearance(obj: Model) -> dict[str, str]:
    kind = type_for(obj.__class__)
    is_plain_user = type(kind) is ResourceType and isinstance(obj, people.user_model())
    title = people.display_name(obj) if is_plain_user else kind.title(obj)
    url = str(kind.url(obj) or "")
    return {
        "title": validation.storable(title, validation.MAX_TITLE),
        "url": url if validation.is_safe_url(url) else "",
    }


def remember(*objects: Model | None, lock_first: bool = False) -> list[int | None]:
    """The Resource id of each object, in one query when nothing is new or renamed.

    ``lock_first`` also locks the first object's row until the transaction ends.
    """
    prints = [None if obj is None else fingerprint(obj) for obj in objects]
    current: dict[str, Resource] = {}
    for key, obj in zip(prints, objects, strict=True):
        if key and obj is not None:
            current[key] = _snapshot(obj, key)
            current[key].guard_id = guard_id(obj)
    known = Resource.objects.filter(fingerprint__in=current)
    ids = {
        key: pk
        for key, pk, *kept in known.values_list("fingerprint", "pk", "title", "url", "guard")
        if kept == [current[key].title, current[key].url, current[key].guard_id]
        and not (lock_first and key == prints[0])
    }
    # Sorted, so that two transactions lock the rows in the same order.
    if stale := [current[key] for key in sorted(current) if key not in ids]:
        earlier = [pk for key, pk in ids.items() if key < stale[0].fingerprint]
        db.lock_as_referred_to(Resource, earlier)
        db.upsert(stale, unique=["fingerprint"], update=["title", "url", "guard"])
        if stale[0].pk:  # MySQL returns no ids
            ids.update((row.fingerprint, row.pk) for row in stale)
        else:
            ids.update(known.values_list("fingerprint", "pk"))
    return [ids.get(key) for key in prints]


def guard_id(obj: Model) -> int | None:
    guard = guard_of(obj)
    return None if guard is None else remember(guard)[0]


def _snapshot(obj: Model, fingerprint: str) -> Resource:
    key = key_of(obj)
    return Resource(
        fingerprint=fingerprint,
        content_type_id=content_type_id(type_for(obj.__class__).model),
        object_id=str(key),
        int_id=key if isinstance(key, int) else None,
        uuid_id=key if isinstance(key, UUID) else None,
        **appearance(obj),
    )


def _type_with(content_type_id: int) -> ResourceType | None:
    try:
        model = content_types().get_for_id(content_type_id).model_class()
    except ContentType.DoesNotExist:
        return None
    return type_for(model) if model else None


@dataclass(slots=True)
class Target:
    """A resource or project as a reader sees it."""

    COLUMNS = ("id", "content_type_id", "object_id", "int_id", "title", "url", "fingerprint")

    id: int  # of the Resource row
    content_type_id: int | None
    object_id: str
    int_id: int | None
    title: str
    url: str
    fingerprint: str | None
    # By content type. The targets of a page share one, and so look each type up once.
    types: dict[int, ResourceType | None] = field(default_factory=dict, compare=False, repr=False)

    @classmethod
    def load(cls, rows: QuerySet[Resource]) -> list["Target"]:
        return [cls(*row) for row in rows.values_list(*cls.COLUMNS)]

    @classmethod
    def of(cls, obj: Model) -> "Target":
        """An object as it is now. This writes nothing, so ``id`` is 0 if it has no row yet."""
        row = _snapshot(obj, fingerprint(obj))
        row.pk = stored(obj).values_list("pk", flat=True).first() or 0
        return cls(*(getattr(row, name) for name in cls.COLUMNS))

    @property
    def pk(self) -> int | str:
        """The site's own key, as JSON can carry it."""
        return self.object_id if self.int_id is None else self.int_id

    @property
    def number(self) -> int:
        """The site's key if it is an integer, else the Resource id."""
        return self.id if self.int_id is None else self.int_id

    @property
    def type(self) -> ResourceType | None:
        """None once the model is no longer installed."""
        if self.content_type_id is None:
            return None
        if self.content_type_id not in self.types:
            self.types[self.content_type_id] = _type_with(self.content_type_id)
        return self.types[self.content_type_id]

    @property
    def type_name(self) -> str:
        return kind.name if (kind := self.type) else "Resource"

    @property
    def deleted(self) -> bool:
        return self.fingerprint is None

    def fetch(self) -> Model | None:
        """The site's object, if it still exists."""
        if self.deleted or not (kind := self.type):
            return None
        return db.all_of(kind.model).filter(pk=self.object_id).first()
