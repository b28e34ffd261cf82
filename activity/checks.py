import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from django.apps import apps
from django.contrib.auth import get_user_model
from django.contrib.contenttypes.models import ContentType
from django.core.checks import CheckMessage, Error, Tags, Warning, register
from django.db import DatabaseError, models, router, transaction

from activity import db, validation
from activity.db import readiness
from activity.models import Resource
from activity.resources import declarations, keys, ruled_types, settling
from activity.resources.types import ResourceType, has_internal_rule, has_rule, registry


@register()
def check_activity(**kwargs: Any) -> list[CheckMessage]:
    return [
        *_resource_types(),
        *_members(),
        *_shared_objects(),
        *_databases(),
        *_keys(),
        *_database_cascades(),
    ]


def _resource_types() -> Iterator[CheckMessage]:
    for attribute in ("name", "collection"):
        values = Counter(getattr(kind, attribute) for kind in registry.values())
        for value, uses in values.items():
            if uses > 1:
                yield Error(
                    f"{uses} resource types have the {attribute} {value!r}.",
                    hint=f"Set a different `{attribute}` on each ResourceType.",
                    id="hal_activity.E001",
                )
            if not re.fullmatch(r"[A-Za-z][\w:-]*", str(value), re.ASCII):
                yield Error(
                    f"{value!r} cannot be a resource type's {attribute}.",
                    hint="Start with a letter, and use only ASCII letters, digits, _ : and -.",
                    id="hal_activity.E002",
                )


def _members() -> Iterator[CheckMessage]:
    for kind in registry.values():
        yield from declarations.problems(
            kind, ResourceType, no_method="hal_activity.E004", misspelt="hal_activity.W001"
        )


def _shared_objects() -> Iterator[CheckMessage]:
    for kind in registry.values():
        if kind.visible_without_project and not has_rule(kind):
            yield Warning(
                f"{type(kind).__name__} is visible_without_project, but has no rule of its own.",
                hint="Give it a visible_to(). Until then, its project's rule decides.",
                id="hal_activity.W030",
            )


def _databases() -> Iterator[CheckMessage]:
    ours = [model for model in apps.get_models() if model._meta.app_label in db.APP_LABELS]
    ruled = [model for model, kind in registry.items() if has_rule(kind) or has_internal_rule(kind)]
    joined: list[Any] = [get_user_model(), ContentType, *ours, *ruled]
    for model in joined:
        if (alias := router.db_for_write(model)) != db.primary():
            yield Error(
                f"{model._meta.label} is written to the database {alias!r}, "
                f"but activities are written to {db.primary()!r}.",
                hint="They are joined in SQL, so route them to one database. Replicas are fine.",
                id="hal_activity.E003",
            )


def _keys() -> Iterator[CheckMessage]:
    for model, kind in registry.items():
        label, field = model._meta.label, db.value_field(model._meta.pk)
        if keys.is_composite(model):
            problem = f"{label} has a composite primary key, so nothing can be sent about it."
            hint = "Register a model with a one-column key instead, such as its parent."
            if has_rule(kind):
                yield Error(problem, hint, id="hal_activity.E005")
            else:
                yield Warning(problem, hint, id="hal_activity.W002")
        elif _may_be_too_long(field):
            yield Warning(
                f"{label}'s primary key can take more than {validation.MAX_TITLE} characters as "
                "text, and nothing can be sent about an object with such a key.",
                hint="Shorten its max_length, or silence this if the keys stay short.",
                id="hal_activity.W003",
            )


def _may_be_too_long(field: Any) -> bool:
    if isinstance(field, models.BinaryField):  # as b'\x00…'
        return not field.max_length or 3 + 4 * field.max_length > validation.MAX_TITLE
    is_text = isinstance(field, models.CharField | models.TextField | models.FilePathField)
    return is_text and not 0 < (field.max_length or 0) <= validation.MAX_TITLE


def _database_cascades() -> Iterator[CheckMessage]:
    for field in (field for model in registry for field in _left_to_database(model, "DB_CASCADE")):
        yield Warning(
            f"{field} has DB_CASCADE, which deletes without signals, so the notifications and "
            "watches of those objects stay.",
            hint="Use CASCADE. Or run `manage.py activity_objects sweep` regularly, "
            "and silence this.",
            id="hal_activity.W004",
        )
    for field in _left_to_database(get_user_model(), "DB_CASCADE", "DB_SET_NULL", "DB_SET_DEFAULT"):
        yield Warning(
            f"{field} leaves on_delete to the database, but our keys to a user need Django's.",
            hint="Use the on_delete without DB_. Or silence this and fields.E323; "
            "with DB_CASCADE, then delete the users first.",
            id="hal_activity.W005",
        )


def _left_to_database(model: type[models.Model], *names: str) -> list[Any]:
    handlers = [getattr(models, name) for name in names if hasattr(models, name)]  # Django 6.1
    related: Any = (field for field in model._meta.concrete_fields if field.remote_field)
    return [field for field in related if field.remote_field.on_delete in handlers]


@register(Tags.database)
def check_stored_objects(
    databases: Sequence[str] | None = None, **kwargs: Any
) -> list[CheckMessage]:
    if (alias := db.primary()) not in (databases or ()):
        return []
    try:
        with transaction.atomic(using=alias):
            found = [*_lost_rules(), *_moved_models(), *_unsettled_rows()]
    except DatabaseError:  # our tables are not there yet
        return []
    # A migration that is still to come may rename the model, or settle the rows.
    return [] if not found or readiness.unapplied_migrations(alias) else found


def _lost_rules() -> Iterator[CheckMessage]:
    command = "manage.py activity_objects"
    for label in dict.fromkeys(map(ruled_types.label_of, ruled_types.lost())):
        if label.startswith(settling.MIXED):
            model = label.removeprefix(settling.MIXED)
            yield Warning(
                f"After a dump and load, some objects of {model} shared their history with objects "
                "of another model. That history is hidden.",
                hint=f"To show it as theirs, run `{command} move {label} {model}`. "
                "To keep it hidden, silence this.",
                id="hal_activity.W007",
            )
        else:
            yield Warning(
                f"{label} had a visibility rule and has none now, so all that is about its objects "
                "is hidden.",
                hint=f"If the model has moved, run `{command} move {label} NEW_APP.MODEL`. "
                f"If you removed the rule on purpose, run `{command} drop-rule {label}`. "
                "Else register its type in every process.",
                id="hal_activity.W006",
            )


def _moved_models() -> Iterator[CheckMessage]:
    """With no rule to lose, a model that has moved shows only in its name."""
    installed = {model._meta.label.lower() for model in apps.get_models()}
    reported = set(map(ruled_types.label_of, ruled_types.lost()))
    columns = ("content_type__app_label", "content_type__model", "former_type")
    stored = Resource.objects.exclude(fingerprint=None).values_list(*columns).distinct()
    for app_label, name, former in stored:
        old = (former or f"{app_label}.{name}").lower()
        if old in reported or (old in installed and not former):
            continue
        for new in sorted(label for label in installed if label.split(".")[1] == old.split(".")[1]):
            yield Warning(
                f"{old} has lost its model. If that is now {new}, its watches no longer apply.",
                hint=f"Run `manage.py activity_objects move {old} {new}`. "
                "If they are different models, silence this.",
                id="hal_activity.W009",
            )


def _unsettled_rows() -> Iterator[CheckMessage]:
    if settling.unsettled().exists():
        yield Warning(
            "An upgrade or a move has not finished, so some watches and mutes do not apply.",
            hint="Run `manage.py activity_objects settle`.",
            id="hal_activity.W008",
        )
