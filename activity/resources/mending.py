"""What a site does after moving a model, dropping a rule, or deleting without Django's signals."""

import logging
from collections import Counter
from typing import Any

from django.apps import apps as installed
from django.contrib.contenttypes.models import ContentType
from django.db import DatabaseError, router, transaction
from django.db.migrations import RenameModel
from django.db.models import Model, Q

from activity import db
from activity.db import readiness
from activity.models import Activity, Resource, RuledType
from activity.resources import content_types, keys, retiring, ruled_types, settling, sources
from activity.resources.types import ResourceType, has_project, registry, type_for
from activity.validation import InvalidArgument

BATCH = 500

logger = logging.getLogger("activity")


def after_migrate(using: str, apps: Any = installed, **kwargs: Any) -> None:
    """This needs the site's rules and objects, which a migration does not have."""
    if using != db.primary() or not router.allow_migrate_model(using, Resource):
        return
    try:
        apps.get_model(RuledType._meta.label)
    except LookupError:  # migrated back
        return
    try:
        with transaction.atomic(using=using):
            if not Resource.objects.exists():
                return
            ruled_types.note_all()
        if not (settling.unsettled().exists() and _is_a_rename_pending(using)):
            settling.settle()
        # The check ran before the migrations, and kept quiet because of them.
        if kwargs.get("plan") and (
            lost := sorted({*map(ruled_types.label_of, ruled_types.lost())})
        ):
            hint = f"Run `manage.py check --database {using}` to see why."
            logger.warning("All that is about %s is hidden. %s", ", ".join(lost), hint)
    except DatabaseError as error:  # as when only some of the site's apps have been migrated
        logger.warning("Run `manage.py activity_objects settle` after migrating: %s", error)


def _is_a_rename_pending(using: str) -> bool:
    """Settling would make the new name's content type, and Django would then not rename the old."""
    steps = (step for each in readiness.unapplied_migrations(using) for step in each.operations)
    return any(isinstance(step, RenameModel) for step in steps)


def move(old: str, new: str) -> Counter[str]:
    """The rows of the model that was labelled ``old`` become those of ``new``."""
    model, old = type_for(_installed("new", new)).model, old.lower()
    if (still := _model_labelled(old)) and type_for(still).model is not model:
        raise InvalidArgument("old", f"{old} is still installed")
    target = content_types.id_of(model)
    of_old = _of_type(old) & ~Q(content_type=target)
    ids = Resource.objects.filter(of_old).values_list("pk", flat=True)
    marks = [*RuledType.objects.filter(of_old).values_list("pk", flat=True)]
    moved = _move_sources(old, sources.model_of(model))
    if not (moved or marks or ids.exists()):
        raise InvalidArgument("old", f"nothing is stored under {old}")
    while batch := list(ids[:BATCH]):
        with db.atomic():
            # The rule goes first: the rows must be hidden if the new type has none.
            _carry_over(marks, target, is_mixed=old.startswith(settling.MIXED))
            rows = Resource.objects.filter(pk__in=batch)
            moved += rows.update(content_type=target, former_type="", key_hash=None)
    RuledType.objects.filter(pk__in=marks).delete()
    ruled_types.note_all()
    return settling.settle() + Counter(moved=moved)


def _move_sources(old: str, model: type[Model]) -> int:
    app_label, _, name = old.partition(".")
    target = content_types.id_of(model)
    types = db.all_of(ContentType).filter(app_label__iexact=app_label, model=name)
    rows = Activity.objects.filter(source_type__in=types.exclude(pk=target))
    count = rows.values("source_hash").distinct().count()
    db.update_rows(rows, source_type=target)
    return count


def _carry_over(marks: list[int], target: int, *, is_mixed: bool) -> None:
    for mark in () if is_mixed else RuledType.objects.filter(pk__in=marks):
        ruled_types.note(target, is_borrowed=mark.is_borrowed)


def drop_rule(label: str) -> None:
    """Shows a type's rows again to all who were told of them."""
    label = label.lower()
    if label.startswith(settling.MIXED):
        raise InvalidArgument("label", "move these to their model, so that its rule applies")
    marks = [mark for mark in ruled_types.lost() if ruled_types.label_of(mark) == label]
    if not marks:
        raise InvalidArgument("label", f"{label} has not lost a rule")
    with db.atomic():
        RuledType.objects.filter(pk__in=[mark.pk for mark in marks]).delete()
        own = Resource.objects.filter(_of_type(label))
        unguarded = Q(guard__in=own)
        if any(mark.is_borrowed for mark in marks):
            unguarded |= Q(pk__in=own, guard__isnull=False)
        ids = [*Resource.objects.filter(unguarded).values_list("pk", flat=True)]
        Resource.objects.filter(pk__in=db.in_ids(ids)).update(guard=None)
        for kind in filter(has_project, registry.values()):  # they borrowed it
            of_kind = Q(content_type=content_types.id_of(kind.model))
            if not Resource.objects.filter(of_kind, guard__isnull=False).exists():
                RuledType.objects.filter(of_kind, is_borrowed=True).delete()


def sweep(*, dry_run: bool = False) -> int:
    """Treats as deleted the registered objects that no longer exist. Returns how many."""
    return sum(_sweep(kind, dry_run) for kind in registry.values())


def _sweep(kind: ResourceType, dry_run: bool) -> int:
    live = Resource.objects.filter(
        content_type=content_types.id_of(kind.model), fingerprint__isnull=False
    )
    count = last = 0
    while rows := dict(
        live.filter(pk__gt=last).order_by("pk").values_list("pk", "object_id")[:BATCH]
    ):
        found = keys.found_among(db.all_of(kind.model), kind.model, rows.values())
        for pk, text in rows.items():
            # A key that cannot be read, as after a change of its type, proves nothing.
            if text not in found and (key := keys.parse(kind.model, text)) is not None:
                count += 1
                if not dry_run:
                    with db.atomic():
                        retiring.retire(kind.model(pk=key), pk)
        last = max(rows)
    return count


def _of_type(label: str) -> Q:
    app_label, _, model = label.partition(".")
    named = Q(content_type__app_label__iexact=app_label, content_type__model=model)
    return named | Q(former_type__iexact=label)


def _model_labelled(label: str) -> type[Model] | None:
    models = installed.get_models()
    return next((model for model in models if model._meta.label.lower() == label.lower()), None)


def _installed(argument: str, label: str) -> type[Model]:
    if (model := _model_labelled(label)) is None:
        raise InvalidArgument(argument, f"{label} is not an installed model, such as shop.order")
    return model
