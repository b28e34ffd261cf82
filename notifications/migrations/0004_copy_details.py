"""Copies details between a message's JSON and their own rows, in either direction.

Each batch is a transaction and the source is left whole, so a stopped run can be run again.
"""

import json
from collections.abc import Callable, Iterable, Iterator
from itertools import groupby
from typing import Any

from django.db import migrations, transaction
from django.db.models import Max

MESSAGES_PER_BATCH = 1_000
CHARACTERS_PER_STATEMENT = 500_000  # MariaDB refuses a statement of more than 16 MB


def _tables(apps: Any, editor: Any) -> list[Any]:
    models = (apps.get_model("hal_notifications", name) for name in ("Message", "Detail"))
    return [model._base_manager.using(editor.connection.alias) for model in models]


def _statements(rows: Iterable[Any], size_of: Callable[[Any], int]) -> Iterator[list[Any]]:
    chunk: list[Any] = []
    size = 0
    for row in rows:
        size += (own := size_of(row))
        if chunk and size > CHARACTERS_PER_STATEMENT:
            yield chunk
            chunk, size = [], own
        chunk.append(row)
    if chunk:
        yield chunk


def _pairs(message_id: int, stored: Any) -> Iterable[tuple[str, str]]:
    """As the release read them, so that each keeps its position."""
    try:
        pairs = dict(stored).items()
        if all(isinstance(part, str) for pair in pairs for part in pair):
            return pairs
    except (TypeError, ValueError):
        pass
    raise ValueError(
        f"The json_details of message {message_id} are not a list of [name, value] pairs of text. "
        "Correct that row of hal_notifications_message, and migrate again."
    )


def json_to_rows(apps: Any, editor: Any) -> None:
    messages, details = _tables(apps, editor)
    stored = messages.exclude(json_details=[]).order_by("pk").values_list("pk", "json_details")
    last = details.aggregate(last=Max("message_id"))["last"] or 0
    while batch := list(stored.filter(pk__gte=last + 1)[:MESSAGES_PER_BATCH]):
        rows = (
            details.model(message_id=pk, position=position, name=name, value=value)
            for pk, pairs in batch
            for position, (name, value) in enumerate(_pairs(pk, pairs))
        )
        with transaction.atomic(using=details.db):
            for chunk in _statements(rows, lambda row: 100 + len(row.value)):
                details.bulk_create(chunk)
        last = batch[-1][0]


def rows_to_json(apps: Any, editor: Any) -> None:
    messages, details = _tables(apps, editor)
    # Not distinct(): with no statistics yet, PostgreSQL would read the whole table for each batch.
    owners = details.order_by("message_id").values_list("message_id", flat=True)
    last = 0
    while ids := list(owners.filter(message__gte=last + 1)[:MESSAGES_PER_BATCH]):
        rows = details.filter(message__gte=ids[0], message__lte=ids[-1])
        columns = rows.order_by("message_id", "position").values_list("message_id", "name", "value")
        changed = (
            messages.model(pk=pk, json_details=[pair for _, *pair in own])
            for pk, own in groupby(columns, lambda row: row[0])
        )
        with transaction.atomic(using=details.db):
            for chunk in _statements(changed, lambda row: len(json.dumps(row.json_details))):
                messages.bulk_update(chunk, ["json_details"], batch_size=200)
        last = ids[-1]


class Migration(migrations.Migration):
    atomic = False

    dependencies = [("hal_notifications", "0003_detail")]

    operations = [migrations.RunPython(json_to_rows, rows_to_json, atomic=False)]
