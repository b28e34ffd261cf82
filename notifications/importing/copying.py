"""Copies old rows in, a batch per transaction. It goes round the outbox, so nobody is mailed."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from django.db import connections

from activity import db, people
from activity.resources import snapshots
from notifications.importing import mapping, objects
from notifications.importing.old_table import OldTable, Row
from notifications.models import Folder, Message, Notification, Receipt, State
from notifications.sending import fanout
from notifications.signals import inbox_changed
from notifications.vocabulary import reasons

_EXAMPLES = 5
_PER_RECIPIENT = {"pk", "recipient_id", "unread", "deleted"}


@dataclass(slots=True)
class Report:
    imported: int = 0
    repeated: int = 0  # imported by an earlier run
    left_out: int = 0
    overtakes: bool = False  # whether old rows land above newer notifications
    problems: Counter[str] = field(default_factory=Counter)
    examples: dict[str, list[Any]] = field(default_factory=lambda: defaultdict(list))

    @property
    def seen(self) -> int:
        return self.imported + self.repeated + self.left_out

    def note(self, problem: str, row: Row) -> None:
        self.problems[problem] += 1
        if self.problems[problem] <= _EXAMPLES:
            self.examples[problem].append(row["pk"])


@dataclass(slots=True)
class _Send:
    """The rows that one old call wrote. They share a message."""

    mapped: mapping.Mapped
    message: Message
    recipients: set[Any] = field(default_factory=set)


class Import:
    def __init__(self, table: OldTable, *, dry_run: bool = False) -> None:
        self.report = Report()
        self._table = table
        self._dry_run = dry_run
        self._moment: Any = None
        self._sends: dict[str, _Send] = {}  # those of that moment, which may span batches

    def run(self, batch_size: int) -> Iterator[Report]:
        """Yields after each batch."""
        newest = Notification.objects.order_by("-pk").values_list("created_at", flat=True).first()
        for batch in self._table.batches(batch_size):
            if rows := self._wanted(batch):
                self.report.overtakes |= newest is not None and rows[0]["timestamp"] < newest
                found = objects.load(rows)
                sends = [self._send_of(row, found) for row in rows]
                if not self._dry_run:
                    self._write(rows, sends)
                self.report.imported += len(rows)
            yield self.report
        if self.report.imported and not self._dry_run:
            with db.atomic():
                inbox_changed.send(Notification)

    def _key(self, row: Row) -> str:
        return fanout.key_digest(f"django-notifications:{self._table.name}:{row['pk']}")

    def _wanted(self, batch: list[Row]) -> list[Row]:
        keyed = {self._key(row): row for row in batch}
        done = set(Receipt.objects.filter(key__in=keyed).values_list("key", flat=True))
        users = people.users().filter(pk__in={row["recipient_id"] for row in batch})
        recipients = set(users.values_list("pk", flat=True))
        wanted = []
        for key, row in keyed.items():
            if key in done:
                self.report.repeated += 1
            elif row["recipient_id"] in recipients:
                wanted.append(row)
            else:
                self.report.left_out += 1
                self.report.note("the recipient no longer exists, so the row is left out", row)
        return wanted

    def _send_of(self, row: Row, found: Any) -> _Send:
        if row["timestamp"] != self._moment:
            self._moment, self._sends = row["timestamp"], {}
        content = repr([value for name, value in row.items() if name not in _PER_RECIPIENT])
        send = self._sends.get(content)
        if send is None or row["recipient_id"] in send.recipients:
            mapped = mapping.mapped(row, found)
            send = self._sends[content] = _Send(mapped, Message(**mapped.draft.fields))
        send.recipients.add(row["recipient_id"])
        for problem in send.mapped.problems:
            self.report.note(problem, row)
        return send

    def _write(self, rows: list[Row], sends: list[_Send]) -> None:
        pairs = [(row, send.message) for row, send in zip(rows, sends, strict=True)]
        with db.atomic():
            _save_messages([*{id(send): send for send in sends if not send.message.pk}.values()])
            # The unique key fails the batch if another import got here first.
            Receipt.objects.bulk_create(
                Receipt(key=self._key(row), user_id=row["recipient_id"], message_id=message.pk)
                for row, message in pairs
            )
            Notification.objects.bulk_create(_notification(*pair) for pair in pairs)


def _save_messages(sends: list[_Send]) -> None:
    drafts, messages = [send.mapped.draft for send in sends], [send.message for send in sends]
    ids = iter(snapshots.remember(*(obj for d in drafts for obj in (d.resource, d.project))))
    for message in messages:
        message.resource_id, message.project_id = next(ids), next(ids)
    if connections[db.primary()].features.can_return_rows_from_bulk_insert:
        Message.objects.bulk_create(messages, batch_size=200)
    else:
        for message in messages:
            message.save()


def _notification(row: Row, message: Message) -> Notification:
    sent_at = row["timestamp"]
    read_at = None if row["unread"] else sent_at  # the old table does not say when
    return Notification(
        message_id=message.pk,
        recipient_id=row["recipient_id"],
        resource_id=message.resource_id,
        project_id=message.project_id,
        reason=reasons.DEFAULT,
        folder=Folder.ARCHIVED if row.get("deleted") else Folder.INBOX,
        state=State.READ if read_at else State.NEW,
        created_at=sent_at,
        updated_at=sent_at,
        seen_at=read_at,
        read_at=read_at,
    )
