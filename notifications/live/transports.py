"""The three ways in which a topic gets from one process to the others."""

import logging
import time
from collections import deque
from collections.abc import Generator
from contextlib import closing
from functools import cache
from selectors import EVENT_READ, DefaultSelector
from typing import Any, Protocol

from django.db import connections
from django.db.models import Max

from activity import db
from activity.db import pubsub
from notifications.conf import setting
from notifications.live import topics
from notifications.models import Change

logger = logging.getLogger("notifications.live")

CHANNEL = "hal_notifications"
WAIT = 0.25  # seconds
KEEPALIVE = 20

Batches = Generator[list[str], None, None]


class Transport(Protocol):
    def publish(self, topic: str) -> None:
        """Called after the commit."""

    def listen(self) -> Batches:
        """Yields once it is listening, then at least every WAIT. Raises if it is cut off."""


class PostgreSQL:
    def publish(self, topic: str) -> None:
        pubsub.notify(CHANNEL, topic)

    def listen(self) -> Batches:
        django: Any = connections[db.primary()]
        # Straight from the driver: a listening connection must never return to the site's pool.
        with closing(django.Database.connect(**django.get_connection_params())) as connection:
            connection.autocommit = True
            received: list[Any] = []
            if hasattr(connection, "add_notify_handler"):
                connection.add_notify_handler(received.append)
            else:  # psycopg2
                connection.notifies = received
            cursor = connection.cursor()
            pubsub.listen(cursor, CHANNEL)
            with DefaultSelector() as selector:
                selector.register(connection.fileno(), EVENT_READ)
                checked = time.monotonic()
                while True:
                    yield [notice.payload for notice in received]
                    received.clear()
                    if selector.select(WAIT) or time.monotonic() > checked + KEEPALIVE:
                        pubsub.collect_notices(cursor)
                        checked = time.monotonic()


class Redis:
    TIMEOUT = 0.5
    REST = 5

    def __init__(self, url: str) -> None:
        import redis
        from redis.backoff import NoBackoff
        from redis.retry import Retry

        self._timeout_error = redis.TimeoutError
        self._resting_until = 0.0
        # No silent reconnection: the listener has to know that it may have missed something.
        self._client: Any = redis.Redis.from_url(
            url,
            socket_connect_timeout=self.TIMEOUT,
            socket_timeout=self.TIMEOUT,
            retry=Retry(NoBackoff(), 0),
        )

    @property
    def _channel(self) -> str:
        # Channels are shared by all of a server's numbered databases, and so by other sites.
        return f"{CHANNEL}:{connections[db.primary()].settings_dict['NAME']}"

    def publish(self, topic: str) -> None:
        if time.monotonic() < self._resting_until:
            return
        try:
            self._client.publish(self._channel, topic)
        except Exception as error:
            logger.warning("Redis did not take a live update: %s", error)
            if isinstance(error, self._timeout_error):  # or each send would wait in turn
                self._resting_until = time.monotonic() + self.REST

    def listen(self) -> Batches:
        with closing(self._client.pubsub()) as subscription:
            subscription.subscribe(self._channel)
            if not subscription.get_message(timeout=self.REST):
                raise TimeoutError("Redis did not confirm the subscription")
            batch: list[str] = []
            heard = pinged = time.monotonic()
            while True:
                yield batch
                batch, wait = [], WAIT
                while len(batch) < 1_000 and (entry := subscription.get_message(timeout=wait)):
                    heard, wait = time.monotonic(), 0
                    if entry["type"] == "message":
                        batch.append(entry["data"].decode())
                if time.monotonic() > heard + 2 * KEEPALIVE:
                    raise TimeoutError("Redis has stopped answering")
                if time.monotonic() > pinged + KEEPALIVE:
                    subscription.ping()
                    pinged = time.monotonic()


class Table:
    """For SQLite and MariaDB. Each listening process polls; writers keep the log short."""

    KEPT = 997  # a prime, so that ids reach a multiple of it whatever their step
    OVERLAP = 8  # polls

    def publish(self, topic: str) -> None:
        pk = Change.objects.create(topic=topic).pk
        if pk % self.KEPT == 0:
            Change.objects.filter(pk__lte=pk - self.KEPT).delete()

    def listen(self) -> Batches:
        # Ids can commit out of order, so each poll reads again what the last few did.
        newest = Change.objects.aggregate(newest=Max("pk"))["newest"] or 0
        marks = deque([newest], maxlen=self.OVERLAP)
        rows: dict[int, str] = {}
        while True:
            known = rows
            # Not __gt: Django refuses a key of 0 on MariaDB.
            recent = Change.objects.filter(pk__gte=marks[0] + 1)
            rows = dict(recent.values_list("pk", "topic"))
            marks.append(max([marks[-1], *rows]))
            batch = [topic for pk, topic in rows.items() if pk not in known]
            fell_behind = marks[-1] - marks[-2] >= self.KEPT
            yield [*batch, topics.EVERYONE] if fell_behind else batch
            time.sleep(WAIT)


_redis = cache(Redis)


def publish(topic: str) -> None:
    """Once the transaction commits. Inside it, NOTIFY would make the site's commits queue up."""
    db.after_commit(lambda: transport().publish(topic))


def transport() -> Transport:
    if url := setting("REDIS_URL"):
        return _redis(url)
    return PostgreSQL() if connections[db.primary()].vendor == "postgresql" else Table()
