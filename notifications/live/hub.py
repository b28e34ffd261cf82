"""This process's open streams, and the one thread that listens on behalf of them all."""

import asyncio
import threading
import time
from collections.abc import Collection, Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any

from django.db import connections

from activity import db, people
from notifications.live import topics
from notifications.live.transports import logger, transport
from notifications.models import ApiToken, Folder, Notification
from notifications.users import tokens

SWEEP = 20  # seconds between checks for expired tokens and deactivated users
MAX_PAUSE = 15  # seconds between attempts to listen again


@dataclass(eq=False, slots=True)
class Subscriber:
    user_id: Any
    token_id: int | None = None
    logout_topic: str | None = None
    ended: bool = False
    woken: asyncio.Event = field(default_factory=asyncio.Event)
    _loop: asyncio.AbstractEventLoop = field(default_factory=asyncio.get_running_loop)

    def wake(self) -> None:
        """Safe from any thread."""
        with suppress(RuntimeError):  # the server is shutting down
            self._loop.call_soon_threadsafe(self.woken.set)

    def end(self) -> None:
        self.ended = True
        self.wake()


class Hub:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._by_topic: dict[str, set[Subscriber]] = {}
        self._running = False
        self._starting = False
        self._was_cut_off = False

    @contextmanager
    def subscribed(self, subscriber: Subscriber) -> Iterator[None]:
        """The subscriber is first woken once nothing more can be missed."""
        own = [topics.EVERYONE, topics.user(subscriber.user_id)]
        own += [subscriber.logout_topic] if subscriber.logout_topic else []
        with self._lock:
            for topic in own:
                self._by_topic.setdefault(topic, set()).add(subscriber)
            if not self._running:
                threading.Thread(target=self._run, name="hal-listener", daemon=True).start()
                self._running = self._starting = True
            elif not self._starting:
                subscriber.wake()
        try:
            yield
        finally:
            with self._lock:
                for topic in own:
                    self._by_topic[topic].remove(subscriber)
                    if not self._by_topic[topic]:
                        del self._by_topic[topic]

    def _subscribers(self, names: Iterable[str] = (topics.EVERYONE,)) -> set[Subscriber]:
        with self._lock:
            return {member for name in names for member in self._by_topic.get(name, ())}

    def _is_wanted(self) -> bool:
        with self._lock:
            self._running, self._starting = bool(self._by_topic), True
            return self._running

    def _run(self) -> None:
        pause = 0.25
        while self._is_wanted():
            began = time.monotonic()
            try:
                self._listen()
            except Exception as error:
                logger.warning("The live update listener will try again after: %r", error)
                self._was_cut_off = True
                # Meanwhile, these wake-ups make the clients poll.
                self._wake_everyone()
                pause = 0.5 if time.monotonic() - began > MAX_PAUSE else min(pause * 2, MAX_PAUSE)
                with suppress(Exception):  # the database may be what failed
                    self._end_revoked()
                time.sleep(pause)
            finally:
                connections.close_all()

    def _listen(self) -> None:
        """Returns when the last stream has closed."""
        swept = time.monotonic()
        with closing(transport().listen()) as batches:
            for batch in batches:
                if self._starting:
                    self._catch_up()
                if topics.TOKENS in batch or time.monotonic() > swept + SWEEP:
                    self._end_revoked()
                    swept = time.monotonic()
                self._dispatch(set(batch))
                if not self._by_topic:
                    return

    def _catch_up(self) -> None:
        """Make up for what was published while nothing listened."""
        self._end_revoked()
        if self._was_cut_off:
            self._was_cut_off = False
            for subscriber in self._subscribers():
                if subscriber.logout_topic:  # unless it has logged out, it connects again
                    subscriber.end()
        self._wake_everyone()

    def _wake_everyone(self) -> None:
        with self._lock:
            self._starting = False
        self._dispatch({topics.EVERYONE})

    def _dispatch(self, batch: set[str]) -> None:
        messages = [t.removeprefix(topics.MESSAGE) for t in batch if t.startswith(topics.MESSAGE)]
        if messages and topics.EVERYONE not in batch:
            told = Notification.objects.filter(
                message__in=db.in_list(Notification._meta.pk, messages),
                recipient__in=_user_ids(self._subscribers()),
                folder=Folder.INBOX,
            )
            batch |= {topics.user(pk) for pk in told.values_list("recipient", flat=True).distinct()}
        for subscriber in self._subscribers(batch):
            if subscriber.logout_topic in batch:
                subscriber.end()
            else:
                subscriber.wake()

    def _end_revoked(self) -> None:
        """Two queries, however many streams are open."""
        subscribers = self._subscribers()
        held = db.in_list(ApiToken._meta.pk, {member.token_id for member in subscribers} - {None})
        usable = {None, *tokens.usable().filter(pk__in=held).values_list("pk", flat=True)}
        users = people.active_users().filter(pk__in=_user_ids(subscribers))
        active = set(users.values_list("pk", flat=True))
        for subscriber in subscribers:
            if subscriber.token_id not in usable or subscriber.user_id not in active:
                subscriber.end()


def _user_ids(subscribers: Collection[Subscriber]) -> Any:
    return db.in_list(people.user_model()._meta.pk, {member.user_id for member in subscribers})


hub = Hub()
