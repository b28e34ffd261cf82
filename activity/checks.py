import re
from collections import Counter
from collections.abc import Iterator
from difflib import get_close_matches
from typing import Any

from django.apps import apps
from django.contrib.auth import get_user_model
from django.contrib.contenttypes.models import ContentType
from django.core.checks import CheckMessage, Error, Warning, register
from django.db import router

from activity import db
from activity.resources.types import ResourceType, has_rule, registry


@register()
def check_activity(**kwargs: Any) -> list[CheckMessage]:
    return [*_resource_types(), *_members(), *_databases()]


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
    known = [name for name in vars(ResourceType) if not name.startswith("_")]
    for kind in registry.values():
        for name in (name for name in dir(type(kind)) if not name.startswith("_")):
            member = f"{type(kind).__name__}.{name}"
            if name in known:
                if callable(getattr(ResourceType, name)) and not callable(getattr(kind, name)):
                    hint = f"Write it as `def {name}(self, …)`."
                    yield Error(f"{member} is not a method.", hint, id="hal_activity.E004")
            # A misspelt visible_to would show everything to everyone.
            elif meant := get_close_matches(name, known, 1, cutoff=0.75):
                hint = f"Did you mean `{meant[0]}`? If it is a helper, start its name with _."
                yield Warning(f"{member} looks misspelt.", hint, id="hal_activity.W001")


def _databases() -> Iterator[CheckMessage]:
    ours = [model for model in apps.get_models() if model._meta.app_label in db.APP_LABELS]
    ruled = [model for model, kind in registry.items() if has_rule(kind)]
    joined: list[Any] = [get_user_model(), ContentType, *ours, *ruled]
    for model in joined:
        if (alias := router.db_for_write(model)) != db.primary():
            yield Error(
                f"{model._meta.label} is written to the database {alias!r}, "
                f"but activities are written to {db.primary()!r}.",
                hint="They are joined in SQL, so route them to one database. Replicas are fine.",
                id="hal_activity.E003",
            )
