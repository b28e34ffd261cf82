"""Applies the site's ``visible_to`` rules in SQL: to rows for a reader, to users for a send."""

from functools import reduce
from itertools import islice
from operator import or_
from typing import Any

from django.core.exceptions import EmptyResultSet, ImproperlyConfigured
from django.db import connections
from django.db.models import (
    BooleanField,
    CharField,
    Exists,
    Expression,
    F,
    Func,
    IntegerField,
    Model,
    Q,
    QuerySet,
    TextField,
    UUIDField,
)
from django.db.models.expressions import RawSQL
from django.db.models.functions import Cast

from activity import db, people, snapshots
from activity.models import Resource
from activity.people import Audience, User
from activity.resources import ResourceType, registry, type_for

_USERS_PER_QUERY = 100


def _allowed(kind: ResourceType, user: User) -> QuerySet[Any]:
    rows = kind.visible_to(user)
    if not isinstance(rows, QuerySet) or not issubclass(rows.model, kind.model):
        raise ImproperlyConfigured(
            f"{type(kind).__name__}.visible_to() must return a queryset of {kind.model.__name__}."
        )
    if rows.query.combinator or rows.query.is_sliced:
        rows = kind.model._base_manager.filter(pk__in=people.keys_of(rows))
    return rows.using(db.primary()).order_by()


def _sql(rows: QuerySet[Any]) -> tuple[str, tuple[Any, ...]]:
    sql, params = rows.query.get_compiler(db.primary()).as_sql()
    return sql, tuple(params)


class Visibility:
    """One user's rules, asked and compiled once, for use in any number of queries."""

    def __init__(self, user: User) -> None:
        branches: list[str] = []
        self._params: list[Any] = []
        for kind in registry.values():
            if kind.has_rule:
                hides, params = self._hides(kind, _allowed(kind, user))
                if hides:
                    branches.append(f"WHEN {snapshots.content_type_id(kind.model)} THEN {hides}")
                    self._params += params
        self._branches = " ".join(branches)

    @staticmethod
    def _hides(kind: ResourceType, rows: QuerySet[Any]) -> tuple[str, tuple[Any, ...]]:
        if not rows.query.where and rows.model is kind.model:
            return "", ()
        field = db.value_field(kind.model._meta.pk)
        key: Any = "pk"
        if isinstance(field, IntegerField):
            column = "int_id"
        elif isinstance(field, UUIDField):
            column = "uuid_id"
        else:
            column = "object_id"
            if not isinstance(field, CharField | TextField):
                key = Cast("pk", CharField(max_length=255))
        try:
            sql, params = _sql(rows.values_list(key))
        except EmptyResultSet:
            return "1 = 1", ()
        return f"hal_resource.{column} NOT IN ({sql})", params

    def narrow(self, rows: QuerySet[Any], *columns: str) -> QuerySet[Any]:
        """Keep the rows whose Resource ids, in ``columns``, are all null or visible."""
        if not self._branches:
            return rows
        return rows.filter(*(_NotHidden(F(name), self._branches, self._params) for name in columns))


class _NotHidden(Func):
    output_field = BooleanField()

    def __init__(self, column: F, branches: str, params: list[Any]) -> None:
        super().__init__(column)
        self.branches, self.params = branches, params

    def as_sql(self, compiler: Any, connection: Any, *args: Any, **kwargs: Any) -> tuple[str, Any]:
        column, params = compiler.compile(self.get_source_expressions()[0])
        return (
            f"(NOT EXISTS (SELECT 1 FROM {Resource._meta.db_table} hal_resource "
            f"WHERE hal_resource.id = {column} AND hal_resource.fingerprint IS NOT NULL "
            f"AND CASE hal_resource.content_type_id {self.branches} ELSE 1 = 0 END))",
            (*params, *self.params),
        )


def can_see(user: User, obj: Model) -> bool:
    kind = type_for(obj.__class__)
    return not kind.has_rule or _rule_for(kind, user, obj).exists()


def who_can_see(audience: Audience, *objects: Model | None) -> Audience:
    """The part of an audience that may see all of the objects."""
    for obj in objects:
        if obj is not None and (kind := type_for(obj.__class__)).has_rule:
            audience = audience.filter(_sees(kind, audience, obj))
    return audience


def _rule_for(kind: ResourceType, user: User, obj: Model) -> QuerySet[Any]:
    return _allowed(kind, user).filter(pk=snapshots.key_of(obj))


def _sees(kind: ResourceType, audience: Audience, obj: Model) -> Q:
    if audience.only is not None:
        return Q(Exists(_rule_for(kind, audience.only, obj)))
    if (viewers := kind.viewers(obj)) is not None:
        return Q(pk__in=people.keys_of(viewers))
    try:
        return Q(pk__in=_viewers_in_one_query(kind, obj))
    except Exception:  # The rule needs real users. If it is broken, it raises again for them.
        return Q(pk__in=_viewers_one_by_one(kind, audience, obj))


class _AnyUser(Expression):
    """Passed to a rule in place of a user, it turns the rule into a join over all users."""

    is_authenticated = True
    is_anonymous = False

    def __init__(self, column: str) -> None:
        super().__init__(db.value_field(people.user_model()._meta.pk))
        self.column = column
        self.rule_returned: list[bool] = []  # a list, to be shared with the ORM's copies

    def __getattr__(self, name: str) -> Any:
        model = people.user_model()
        if name in {"pk", model._meta.pk.attname}:
            return self
        if not name.startswith("_") and hasattr(model, name):
            # Not AttributeError, which getattr() with a default would swallow.
            raise LookupError(f"the rule reads user.{name}")
        raise AttributeError(name)

    def __str__(self) -> str:
        raise LookupError("the rule reads the user's name")

    def as_sql(self, compiler: Any, connection: Any) -> tuple[str, Any]:
        if not self.rule_returned:
            raise LookupError("the rule runs a query of its own")
        return self.column, ()


def _viewers_in_one_query(kind: ResourceType, obj: Model) -> RawSQL:
    quote, meta = connections[db.primary()].ops.quote_name, people.user_model()._meta
    anyone = _AnyUser(f"hal_viewer.{quote(meta.pk.column)}")
    rows = _rule_for(kind, anyone, obj)
    anyone.rule_returned.append(True)
    sql, params = _sql(rows.values("pk"))
    return RawSQL(
        f"SELECT {anyone.column} FROM {quote(meta.db_table)} hal_viewer WHERE EXISTS ({sql})",
        params,
    )


def _viewers_one_by_one(kind: ResourceType, audience: Audience, obj: Model) -> Any:
    allowed: list[Any] = []
    candidates = audience.users.iterator()
    while batch := list(islice(candidates, _USERS_PER_QUERY)):
        checks = (Q(Exists(_rule_for(kind, user, obj)), pk=user.pk) for user in batch)
        allowed += people.users().filter(reduce(or_, checks)).values_list("pk", flat=True)
    return db.many(people.user_model()._meta.pk, allowed)
