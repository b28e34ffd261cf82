"""A tracked save locks the site's row and then ours, so all else must take them in that order."""

from django.db import connections
from django.db.models import Model

from activity import db
from activity.db import blocks
from activity.resources import calls, dying, keys
from activity.resources.types import type_for


def lock_the_sites_row(obj: Model) -> None:
    """Or a delete, or a comment that is followed by a save, would deadlock with a mere save."""
    kind, vendor = type_for(obj.__class__), connections[db.primary()].vendor
    # On MariaDB a comment's foreign key has a shared lock already, and two that both asked for
    # more would deadlock.
    is_needed = vendor == "postgresql" or (vendor == "mysql" and dying.find(obj))
    if not (kind.track and is_needed):
        return
    if blocks.depth(db.primary()) < 2 or _is_being_saved(obj):  # the last block is our own
        return
    row = db.all_of(kind.model).filter(pk=keys.of(obj))
    if row.db == db.primary():
        list(row.order_by().select_for_update(no_key=vendor == "postgresql").values_list("pk"))


def _is_being_saved(obj: Model) -> bool:
    saved = (call.f_locals["self"] for call in calls.running(calls.SAVE))
    model = type_for(obj.__class__).model
    return any(isinstance(each, model) and each.pk == obj.pk for each in saved)
