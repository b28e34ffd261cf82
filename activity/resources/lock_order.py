"""A tracked save locks the site's row and then ours, so all else must take them in that order."""

from django.db import connections
from django.db.models import Model

from activity import db
from activity.db import blocks
from activity.resources import calls, keys
from activity.resources.types import type_for


def lock_the_sites_row(obj: Model) -> None:
    """Or a transaction that comments and then saves would deadlock with one that only saves.

    On MariaDB the comment's foreign key has locked the row already.
    """
    kind = type_for(obj.__class__)
    if not kind.track or connections[db.primary()].vendor != "postgresql":
        return
    if blocks.depth(db.primary()) < 2 or _is_being_saved(obj):  # the first block is our own
        return
    row = db.all_of(kind.model).filter(pk=keys.of(obj))
    if row.db == db.primary():
        list(row.order_by().select_for_update(no_key=True).values_list("pk"))


def _is_being_saved(obj: Model) -> bool:
    saved = (call.f_locals["self"] for call in calls.running(calls.SAVE))
    model = type_for(obj.__class__).model
    return any(isinstance(each, model) and each.pk == obj.pk for each in saved)
