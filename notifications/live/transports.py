"""The three ways in which a topic gets from one process to the others.

A transport is made where the tenant is known, and then works from any thread. Equal ones carry
the same topics.
"""

import logging
import threading
import time
from collections import deque
from collections.abc import Generator
from contextlib import closing
from dataclasses import dataclass, field
from functools import cache
from selectors import EVENT_READ, DefaultSelector
from typing import Any, ClassVar, Protocol

from django.db import connections
from django.db.models import Max

from activity import db
from activity.db import pubsub
from notifications import tenancy
from notifications.conf import setting
from notifications.live import topics, watchdog
from notifications.models import Change

logger = logging.getLogger("notifications.live")

CHANNEL = "hal_notifications"
WAIT = 0.25  # seconds
CONNECT_TIMEOUT = 10

Batches = Generator[list[str], None, None]


class Transport(Protocol):
    NAME: ClassVar[str]
    CURE: ClassVar[str]  # if it fails
    CURE_IF_DEAF: ClassVar[str]  # if it takes a topic and does not deliver it
    IS_POLLED: ClassVar[bool]  # then it cannot die unnoticed

    def send(self, topic: str) -> None:
        """Raises if it fails."""

    def publish(self, topic: str) -> None:
        """Sends on behalf of a request, after the commit."""

    def listen(self) -> Batches:
        """Yields once it is listening, then at least every WAIT. Raises if it is cut off."""


@dataclass(frozen=True)
class PostgreSQL:
    NAME: ClassVar[str] = "PostgreSQL"
    CURE: ClassVar[str] = (
        "Check that the database can be reached, and has a connection to spare for each process."
    )
    CURE_IF_DEAF: ClassVar[str] = (
        "A pooler in transaction mode, such as PgBouncer, passes on no notices. "
        'Set HAL_NOTIFICATIONS["REDIS_URL"], or use session mode.'
    )
    IS_POLLED: ClassVar[bool] = False

    alias: str = field(default_factory=db.primary)

    def send(self, topic: str) -> None:
        pubsub.notify(self.alias, CHANNEL, topic)

    publish = send

    def listen(self) -> Batches:
        django: Any = connections[self.alias]
        parameters = {"connect_timeout": CONNECT_TIMEOUT, **django.get_connection_params()}
        # Straight from the driver: a listening connection must never return to the site's pool.
        with closing(django.Database.connect(**parameters)) as connection:
            watchdog.cut_if_stuck(connection)
            pubsub.listen(connection, CHANNEL)
            with DefaultSelector() as selector:
                selector.register(connection.fileno(), EVENT_READ)
                while True:
                    yield pubsub.arrived(connection)
                    selector.select(WAIT)


class Redis:
    NAME: ClassVar[str] = "Redis"
    CURE: ClassVar[str] = "Check that Redis is running, and that REDIS_URL is right."
    CURE_IF_DEAF: ClassVar[str] = (
        "Point REDIS_URL at one Redis server, with no proxy between that drops subscriptions."
    )
    IS_POLLED: ClassVar[bool] = False
    TIMEOUT = 0.5
    REST = 5

    def __init__(self, url: str, alias: str) -> None:
        import redis
        from redis.backoff import NoBackoff
        from redis.retry import Retry

        self._alias = alias
        self._timeout_error = redis.TimeoutError
        self._resting_until = 0.0
        try:
            # No silent reconnection: the listener has to know that it may have missed something.
            self._client: Any = redis.Redis.from_url(
                url,
                socket_connect_timeout=self.TIMEOUT,
                socket_timeout=self.TIMEOUT,
                retry=Retry(NoBackoff(), 0),
            )
        except ValueError:
            if "@" in url:  # the error may quote a piece of the password
                raise ValueError("it is malformed, or its password is not URL-encoded") from None
            raise
        self._channel = ""

    def channel(self) -> str:
        """A site is its database, whatever its processes' settings, hosts and secret keys are.

        Redis shares channels among its numbered databases, so the number is added here.
        """
        if not self._channel:
            number = self._client.connection_pool.connection_kwargs.get("db")
            name = f"{CHANNEL}:{pubsub.real_name(self._alias)}"
            self._channel = f"{name}:{number}" if number else name
        return self._channel

    def send(self, topic: str) -> None:
        self._client.publish(self.channel(), topic)

    def publish(self, topic: str) -> None:
        if time.monotonic() < self._resting_until:
            return
        try:
            self.send(topic)
        except Exception as error:
            logger.warning("Redis did not take a live update: %s", error)
            if isinstance(error, self._timeout_error):  # or each send would wait in turn
                self._resting_until = time.monotonic() + self.REST

    def listen(self) -> Batches:
        channel = self.channel()
        release_connections()
        with closing(self._client.pubsub()) as subscription:
            subscription.subscribe(channel)
            if not subscription.get_message(timeout=self.REST):
                raise TimeoutError("the subscription was not confirmed")
            batch: list[str] = []
            while True:
                yield batch
                batch, wait = [], WAIT
                while len(batch) < 1_000 and (entry := subscription.get_message(timeout=wait)):
                    wait = 0
                    if entry["type"] == "message":
                        data = entry["data"]  # text, if the URL has decode_responses
                        batch.append(data if isinstance(data, str) else data.decode())


@dataclass(frozen=True)
class Table:
    """For SQLite and MariaDB. Each listening process polls; writers keep the log short."""

    NAME: ClassVar[str] = "the database"
    CURE: ClassVar[str] = "Check that the database can be reached, and that migrate has been run."
    CURE_IF_DEAF: ClassVar[str] = "Check that reads and writes go to the same database server."
    IS_POLLED: ClassVar[bool] = True
    KEPT = 997  # a prime, so that ids reach a multiple of it whatever their step
    OVERLAP = 8  # polls

    tables: str = field(default_factory=tenancy.tables)

    def send(self, topic: str) -> None:
        with tenancy.entered(self.tables):
            pk = Change.objects.create(topic=topic).pk
            if pk % self.KEPT == 0:
                Change.objects.filter(pk__lte=pk - self.KEPT).delete()

    publish = send

    def listen(self) -> Batches:
        # Ids can commit out of order, so each poll reads again what the last few did.
        with tenancy.entered(self.tables):
            newest = Change.objects.aggregate(newest=Max("pk"))["newest"] or 0
        marks = deque([newest], maxlen=self.OVERLAP)
        rows: dict[int, str] = {}
        while True:
            known = rows
            with tenancy.entered(self.tables):
                # Not __gt: Django refuses a key of 0 on MariaDB.
                recent = Change.objects.filter(pk__gte=marks[0] + 1)
                rows = dict(recent.values_list("pk", "topic"))
            marks.append(max([marks[-1], *rows]))
            batch = [topic for pk, topic in rows.items() if pk not in known]
            fell_behind = marks[-1] - marks[-2] >= self.KEPT
            yield [*batch, topics.scope(self.tables) + topics.EVERYONE] if fell_behind else batch
            time.sleep(WAIT)


_redis = cache(Redis)
_making_redis = threading.Lock()  # a second object would get a listener of its own


def transport() -> Transport:
    """The current tenant's."""
    alias = db.primary()
    if url := setting("REDIS_URL"):
        with _making_redis:
            return _redis(url, alias)
    return PostgreSQL(alias) if connections[alias].vendor == "postgresql" else Table()


def publish(topic: str) -> None:
    """Once the transaction commits. Inside it, NOTIFY would make the site's commits queue up."""
    try:
        chosen = transport()  # now: the commit may come after the tenant has been left
    except (ImportError, ValueError) as error:
        logger.error("REDIS_URL is not usable, so a live update was not sent: %s", error)
        return
    db.after_commit(lambda: chosen.publish(topic))


def release_connections() -> None:
    """Before this thread waits, since a connection may belong to a pool."""
    for connection in connections.all(initialized_only=True):
        if not (_is_never_pooled(connection) or connection.in_atomic_block):
            connection.close()


def _is_never_pooled(connection: Any) -> bool:
    """These are polled, and connecting anew for each poll would cost more than the poll."""
    engine = connection.settings_dict["ENGINE"]
    return bool(connection.vendor == "sqlite" or engine == "django.db.backends.mysql")
