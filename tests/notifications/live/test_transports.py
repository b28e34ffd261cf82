import socket
from contextlib import closing
from itertools import islice

import pytest
from django.core import checks
from django.db import transaction

from notifications import Inbox, notify
from notifications.inbox.selection import Selection
from notifications.live import topics
from notifications.live.transports import Table, transport
from notifications.models import Change
from tests.support.processes import free_port

pytestmark = pytest.mark.django_db(transaction=True)


@pytest.fixture(params=["database", pytest.param("redis", marks=pytest.mark.integration)])
def batches(request, configure):
    if request.param == "redis":
        configure(REDIS_URL="redis://127.0.0.1:6379/0")
    with closing(transport().listen()) as listening:
        assert next(listening) == []
        yield listening


def heard_before_marker(batches):
    transport().publish("marker")
    heard = []
    for batch in islice(batches, 100):
        heard += batch
        if "marker" in heard:
            return heard[: heard.index("marker")]
    raise AssertionError("the marker never came")


def test_a_send_and_a_read_are_published_once_each(batches, ada):
    notify(ada, "Hello")
    message = Selection(ada).rows.get().message_id
    Inbox(ada).mark_read()
    assert heard_before_marker(batches) == [topics.message(message), topics.user(ada.pk)]


def test_a_rollback_publishes_nothing(batches, ada):
    with transaction.atomic():
        notify(ada, "Hello")
        transaction.set_rollback(True)
    assert heard_before_marker(batches) == []


def test_publishing_costs_one_query(django_assert_num_queries):
    with django_assert_num_queries(1):
        transport().publish(topics.EVERYONE)


def test_the_table_hears_an_id_that_commits_late():
    batches = Table().listen()
    next(batches)
    Change.objects.create(pk=20, topic="second")
    assert next(batches) == ["second"]
    Change.objects.create(pk=19, topic="first")
    assert next(batches) == ["first"]
    assert next(batches) == []


def test_the_table_stays_short_and_a_slow_listener_wakes_everyone(monkeypatch):
    monkeypatch.setattr(Table, "KEPT", 5)
    batches = Table().listen()
    next(batches)
    for number in range(40):
        Table().publish(topics.user(number))
    assert Change.objects.count() < 10
    assert topics.EVERYONE in next(batches)


@pytest.mark.integration
def test_a_dead_redis_fails_no_send(configure, ada, caplog):
    configure(REDIS_URL=f"redis://127.0.0.1:{free_port()}")
    assert notify(ada, "Hello") == Inbox(ada).count() == 1
    assert "Redis did not take a live update" in caplog.text


@pytest.mark.integration
def test_a_silent_redis_is_waited_for_once(configure, ada, caplog):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        configure(REDIS_URL=f"redis://127.0.0.1:{silent.getsockname()[1]}")
        assert [notify(ada, "Hello") for _ in range(5)] == [1] * 5
    assert caplog.text.count("Redis did not take a live update") == 1


def test_a_redis_url_that_cannot_work_is_reported(configure):
    configure(REDIS_URL="localhost")
    found = {message.id for message in checks.run_checks()}
    assert found & {"hal_notifications.E030", "hal_notifications.E031"}
