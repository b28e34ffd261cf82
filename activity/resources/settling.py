"""Gives a ``key_hash`` to the rows that a migration or a move has left without one.

Earlier versions found a row by a fingerprint of its content type's id and its key. After a dump
and load with other ids, an object got a second row, or took over that of another type's object.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable
from itertools import chain
from typing import Any

from django.contrib.contenttypes.models import ContentType
from django.db import DatabaseError, transaction
from django.db.models import Max, Model, QuerySet

from activity import db
from activity.models import Resource, RuledType
from activity.resources import appearance, content_types, keys, repointing, snapshots
from activity.resources.types import has_rule, registry, type_for

BATCH = 250
MIXED = "mixed:"  # starts the former_type of a history that may be either of two objects'
_OLD_FINGERPRINT_LENGTH = 64

Objects = dict[int, Model]  # by the id of a row


def unsettled() -> QuerySet[Resource]:
    return Resource.objects.filter(
        key_hash=None, fingerprint__isnull=False, content_type__isnull=False
    )


def settle() -> Counter[str]:
    """Each batch is a transaction, so a stopped run can be run again."""
    done: Counter[str] = Counter()
    origins, last = _Origins(), 0
    while batch := list(unsettled().filter(pk__gt=last).order_by("pk")[:BATCH]):
        with db.atomic():
            done += _settle(batch, origins)
        last = batch[-1].pk
    return done


def take_from_old_dump(instance: Resource, raw: bool, **kwargs: Any) -> None:
    """A receiver of pre_save. The objects themselves may come later in the dump."""
    if not (raw and instance.fingerprint and instance.content_type_id) or instance.key_hash:
        return
    _set_key(instance)
    twins = snapshots.stored_as([(instance.content_type_id, str(instance.key_hash))])
    if twins.exclude(pk=instance.pk).exists():
        raise ValueError(
            "this dump is from an earlier release, and the object has another row already. "
            "Upgrade the site that the dump came from, and dump it again."
        )
    if model := _model_of(instance):
        snapshots.note_rule(model, is_guarded=instance.guard_id is not None)


def _settle(rows: list[Resource], origins: "_Origins") -> Counter[str]:
    own = _objects((row, _model_of(row)) for row in rows)
    rivals = _rivals(rows, origins)
    looks = {pk: _looks(obj) for pk, obj in own.items()}
    taken = [
        row
        for row in rows
        if row.pk in rivals and _is_taken(row, looks.get(row.pk), rivals[row.pk])
    ]
    for row in taken:
        row.title, row.url = looks.get(row.pk) or (row.object_id, "")
        row.guard_id = None
        _set_aside(row)
    for row in rows:
        _set_key(row)
    merged = _merge(rows)
    snapshots.remember(*(obj for pk, obj in own.items() if looks[pk]))  # for titles and guards
    for row in taken:
        _pass_on_fingerprint(row, rivals[row.pk])
    return Counter(settled=len(rows), merged=merged, mixed=len(taken))


def _model_of(row: Resource) -> type[Model] | None:
    return content_types.model_with_id(row.content_type_id) if row.content_type_id else None


def _set_key(row: Resource) -> None:
    key = keys.parse(model, row.object_id) if (model := _model_of(row)) else None
    row.key_hash = keys.digest(row.object_id)
    if key is not None:
        for name, value in snapshots.key_columns(key).items():
            setattr(row, name, value)


def _objects(wanted: Iterable[tuple[Resource, type[Model] | None]]) -> Objects:
    """For each row, the object of that model which has its key."""
    by_model: defaultdict[type[Model], dict[int, Any]] = defaultdict(dict)
    for row, model in wanted:
        is_own_type = model and type_for(model).model is model
        if model and is_own_type and (key := keys.parse(model, row.object_id)) is not None:
            by_model[model][row.pk] = key
    objects = {}
    for model, own in by_model.items():
        found = {str(keys.of(obj)): obj for obj in db.all_of(model).filter(pk__in=own.values())}
        objects.update({pk: found[str(key)] for pk, key in own.items() if str(key) in found})
    return objects


def _looks(obj: Model) -> tuple[str, str] | None:
    try:
        looks = appearance.of(obj)
        type_for(type(obj)).project(obj)
    except DatabaseError:
        raise
    except Exception:  # The site's own __str__, URL or project; one must not stop all.
        return None
    return looks["title"], looks["url"]


class _Origins:
    """Finds the content type id that an old fingerprint was made with."""

    def __init__(self) -> None:
        self._usual: set[int] = set()
        # Beyond the ids in use too, so as to search only once for each type.
        self._limit = 1000 + (db.all_of(ContentType).aggregate(last=Max("pk"))["last"] or 0)

    def of(self, row: Resource) -> int | None:
        if len(row.fingerprint or "") == _OLD_FINGERPRINT_LENGTH:
            for pk in chain(tuple(self._usual), range(self._limit)):
                if keys.digest(f"{pk}:{row.object_id}") == row.fingerprint:
                    self._usual.add(pk)
                    return pk
        return None


def _rivals(rows: list[Resource], origins: _Origins) -> Objects:
    """The objects of other types that the release would have found these rows for."""
    by_origin = defaultdict(list)
    for row in rows:
        if (origin := origins.of(row)) not in {None, row.content_type_id}:
            by_origin[origin].append(row)
    rivals: Objects = {}
    for origin, own in by_origin.items():
        model = content_types.model_with_id(origin)
        try:
            with transaction.atomic(using=db.all_of(model).db if model else db.primary()):
                rivals |= _objects((row, model) for row in own)
        except DatabaseError:  # a model with no table here has no objects
            if model in registry:
                raise
    return rivals


def _is_taken(row: Resource, own_looks: tuple[str, str] | None, rival: Model) -> bool:
    """Whoever took a row over left their title and URL on it. Either may have changed since."""
    if (row.title, row.url) == own_looks:
        return False
    title, url = _looks(rival) or (None, None)
    if row.title == title:
        return True
    has_own_url = bool(row.url and own_looks and row.url == own_looks[1] != url)
    return type(rival) in registry and not has_own_url


def _set_aside(row: Resource) -> None:
    """Nothing tells which of the two objects each activity or notification was about."""
    content_type: Any = content_types.with_id(row.content_type_id or 0)
    label = MIXED + ".".join(content_type.natural_key())
    aside = Resource.objects.create(
        former_type=label,
        fingerprint=snapshots.new_fingerprint(),
        **{name: getattr(row, name) for name in ("object_id", "int_id", "uuid_id", "title", "url")},
    )
    if not RuledType.objects.filter(former_type=label).exists():
        RuledType.objects.create(former_type=label)
    repointing.move_history({row.pk: aside.pk})
    # With no rule to stop it, a watch that was meant for the rival would bring every comment.
    if not ((model := _model_of(row)) and has_rule(type_for(model))):
        repointing.move_choices({row.pk: aside.pk})


def _pass_on_fingerprint(row: Resource, rival: Model) -> None:
    """The rival's date alerts were keyed by it too."""
    if type(rival) in registry and _looks(rival):
        theirs = Resource.objects.get(pk=snapshots.remember(rival)[0])
        theirs.aliases = f"{theirs.aliases} {row.fingerprint}".strip()
        theirs.save(update_fields=["aliases"])


def _merge(rows: list[Resource]) -> int:
    """Saves the rows. Of several for one object the oldest stays, and looks like the newest."""
    twins = defaultdict(list)
    identities: Any = [(row.content_type_id, row.key_hash) for row in rows]
    for row in sorted([*rows, *snapshots.stored_as(identities)], key=lambda row: row.pk):
        twins[row.content_type_id, row.key_hash].append(row)
    moves = {later.pk: first.pk for first, *others in twins.values() for later in others}
    for first, *others in twins.values():
        for later in others:
            first.title, first.url, first.guard_id = later.title, later.url, later.guard_id
            first.aliases = " ".join(f"{first.aliases} {later.fingerprint} {later.aliases}".split())
    kept = [first for first, *_ in twins.values()]
    if moves:
        repointing.move_history(moves)
        repointing.move_choices(moves)
        Resource.objects.filter(pk__in=moves).delete()
    for row in kept:
        if row.guard_id in moves:
            row.guard_id = moves[row.guard_id]
    columns = ["key_hash", "object_id", "int_id", "uuid_id", "title", "url", "guard", "aliases"]
    db.upsert(kept, unique=["id"], update=columns)
    return len(moves)
