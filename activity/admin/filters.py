"""List filters that know their choices without asking the table."""

from collections.abc import Mapping
from datetime import timedelta
from typing import Any

from django.contrib.admin import SimpleListFilter
from django.contrib.admin.options import IncorrectLookupParameters
from django.db.models import Q, QuerySet
from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from activity import validation


class Choices(SimpleListFilter):
    """Offers ``labels``. Each value stands for its ``condition``; any other matches nothing."""

    parameter_name: str

    def labels(self) -> Mapping[Any, Any]:
        return {}

    def condition(self, value: str) -> Q:
        return Q(**{self.parameter_name: value})

    def uses_index(self) -> bool:
        """Whether an index finds few enough rows for the chosen value to sort them."""
        return False

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, Any]]:
        labels = {str(value): label for value, label in self.labels().items()}
        if value := self.value():
            labels.setdefault(value, validation.storable(value, validation.MAX_NAME))
        return [*labels.items()]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> QuerySet[Any]:
        if not (value := self.value()):
            return queryset
        if not validation.is_storable(value):
            raise IncorrectLookupParameters
        try:
            return queryset.filter(self.condition(value))
        except (KeyError, ValueError):
            return queryset.none()


def by_choice(field: str, heading: Any, choices: Any) -> type[Choices]:
    """``choices`` is a Choices enum, or a function that returns labels by value."""

    class Filter(Choices):
        title = heading
        parameter_name = field

        def labels(self) -> Mapping[Any, Any]:
            return dict(choices.choices if hasattr(choices, "choices") else choices())

    return Filter


def by_key(field: str, heading: Any) -> type[Choices]:
    """An indexed foreign key. Other pages link to it, and it shows only while it is in use."""

    class Filter(Choices):
        title = heading
        parameter_name = field

        def condition(self, value: str) -> Q:
            return Q(**{f"{field}__in": [validation.parse_id(value)]})

        def uses_index(self) -> bool:
            return bool(self.value())

    return Filter


class Age(Choices):
    title = _("created")
    parameter_name = "days"

    def labels(self) -> Mapping[Any, Any]:
        return {1: _("Past 24 hours"), 7: _("Past 7 days"), 30: _("Past 30 days")}

    def condition(self, value: str) -> Q:
        days = {str(days): days for days in self.labels()}[value]
        return Q(created_at__gte=timezone.now() - timedelta(days))
