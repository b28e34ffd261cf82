"""Every line of hand-written SQL, and what else differs from one database to another."""

from activity.db.writes import (
    APP_LABELS,
    PrimaryManager,
    after_commit,
    all_of,
    atomic,
    change_rows,
    in_any_collation,
    insert_select,
    many,
    primary,
    queue_to_write,
    update_rows,
    upsert,
    value_field,
)

__all__ = [
    "APP_LABELS",
    "PrimaryManager",
    "after_commit",
    "all_of",
    "atomic",
    "change_rows",
    "in_any_collation",
    "insert_select",
    "many",
    "primary",
    "queue_to_write",
    "update_rows",
    "upsert",
    "value_field",
]
