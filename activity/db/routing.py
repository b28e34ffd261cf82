"""Which database we use."""

from typing import TypeVar

from django.apps import apps
from django.db import models, router
from django.db.models import Model, QuerySet

from activity.db.orm_caches import uncached

APP_LABELS = ("hal_activity", "hal_notifications")

M = TypeVar("M", bound=Model)


def primary() -> str:
    """The alias that we write to, and read from: a lagging replica would show stale badges."""
    # Not get_model(), which fails in a site's test that leaves us out of its available_apps.
    return router.db_for_write(apps.get_registered_model("hal_activity", "Resource"))


def all_of(model: type[M]) -> QuerySet[M]:
    """Every row of one of the site's models. One that we never join may live in any database."""
    return uncached(model._base_manager.using(router.db_for_write(model)))


class PrimaryManager(models.Manager[M]):
    def get_queryset(self) -> QuerySet[M]:
        return uncached(QuerySet(self.model, using=self._db or primary()))
