"""Content types, of the tables that are in use now.

Their ids differ between tenants' schemas, and all threads share Django's cache of them. So a site
with such tenants gets a cache per connection, which lasts for one tenant and one request.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from typing import Any
from weakref import WeakKeyDictionary

from django.contrib.contenttypes.models import ContentType
from django.core.signals import request_started
from django.db import connections
from django.db.backends.signals import connection_created
from django.db.models import Model
from django.db.models.signals import post_migrate
from django.dispatch import receiver

from activity import db

# Each names the tenant whose tables are in use, or gives None on a site with one set of them.
tenant_finders: list[Callable[[], str | None]] = [
    lambda: getattr(connections[db.primary()], "schema_name", None)  # django-tenants
]


@dataclass(slots=True)
class _TenantsTypes:
    tenant: list[str | None]
    by_name: dict[tuple[str, str], int] = field(default_factory=dict)
    by_id: dict[int, tuple[str, str]] = field(default_factory=dict)

    def load(self) -> None:
        rows = db.all_of(ContentType).values_list("pk", "app_label", "model")
        self.by_id = {pk: (app_label, model) for pk, app_label, model in rows}
        self.by_name = {name: pk for pk, name in self.by_id.items()}


_by_connection: WeakKeyDictionary[Any, _TenantsTypes] = WeakKeyDictionary()


def id_of(model: type[Model]) -> int:
    if (types := _of_tenant()) is None:
        return int(_shared(db.primary()).get_for_model(model).pk)
    meta: Any = model._meta.concrete_model._meta  # type: ignore[union-attr]
    if (name := (meta.app_label, meta.model_name)) not in types.by_name:
        types.load()
    if name not in types.by_name:
        db.all_of(ContentType).get_or_create(app_label=name[0], model=name[1])
        types.load()
    return types.by_name[name]


def with_id(pk: int) -> ContentType | None:
    if (types := _of_tenant()) is None:
        try:
            return _shared(db.primary()).get_for_id(pk)  # type: ignore[no-any-return]
        except ContentType.DoesNotExist:
            return None
    if pk not in types.by_id:
        types.load()
    name = types.by_id.get(pk)
    return ContentType(pk=pk, app_label=name[0], model=name[1]) if name else None


def model_with_id(pk: int) -> type[Model] | None:
    return found.model_class() if (found := with_id(pk)) else None


@cache
def _shared(alias: str) -> Any:
    return ContentType.objects.db_manager(alias)


def _of_tenant() -> _TenantsTypes | None:
    tenant = [find() for find in tenant_finders]
    if all(name is None for name in tenant):
        return None
    connection = connections[db.primary()]
    types = _by_connection.get(connection)
    if types is None or types.tenant != tenant:
        types = _by_connection[connection] = _TenantsTypes(tenant)
    return types


@receiver([request_started, connection_created, post_migrate])
def _forget(**kwargs: Any) -> None:
    """A schema may have been dropped, and made again under the same name."""
    if _by_connection:
        _by_connection.pop(connections[db.primary()], None)
