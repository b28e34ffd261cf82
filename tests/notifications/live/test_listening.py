"""A listener that is dead or deaf, on real servers."""

import os
from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import connection, connections

from activity.db import pubsub
from notifications import notify
from notifications.live import listening, transports
from notifications.live.hub import current_hub
from notifications.live.probe import LiveUpdatesFail, try_live_update
from tests.notifications.live.conftest import REDIS, on_postgresql, server_address, wake_directly
from tests.support.processes import free_port, wait_until
from tests.support.silence import link_to

pytestmark = pytest.mark.django_db(transaction=True)
integration = pytest.mark.integration
POOL_OF_ONE = {"OPTIONS": {"pool": {"min_size": 1, "max_size": 1}}, "CONN_MAX_AGE": 0}


def complaints(caplog):
    return [r.getMessage() for r in caplog.records if "Bells poll" in r.getMessage()]


def in_thread(work):
    def run():
        try:
            return work()
        finally:
            connections.close_all()

    with ThreadPoolExecutor(1) as thread:
        return thread.submit(run).result()


@pytest.fixture(params=[pytest.param("postgresql", marks=on_postgresql), "redis"])
def link(request, configure, other_threads_use):
    address = ("127.0.0.1", 6379) if request.param == "redis" else server_address()
    with link_to(*address) as link:
        if request.param == "redis":
            configure(REDIS_URL=f"redis://127.0.0.1:{link.port}")
        else:
            other_threads_use(HOST="127.0.0.1", PORT=link.port)
        yield link


def test_the_probe_hears_itself_and_wakes_nobody(open_tab, ada, ben):
    tab, marker = open_tab(ada), open_tab(ben)
    try_live_update(30)
    assert marker.hears(lambda: wake_directly(ben))
    assert tab.wakes == 1


@integration
def test_a_silent_link_is_noticed_logged_once_and_replaced(link, impatient, open_tab, ada, caplog):
    tab, hub = open_tab(ada), current_hub()
    wait_until(lambda: hub.deaf_for() is None)
    caplog.clear()
    assert tab.hears(lambda: link.silence(new_ones_too=True))
    wait_until(lambda: hub.deaf_for() > 3)  # further attempts hang as they connect
    link.is_silent = False
    wait_until(lambda: hub.deaf_for() is None)
    assert tab.hears(lambda: notify(ada, "Hello"))
    assert len(complaints(caplog)) == 1


@integration
def test_the_probe_gives_up_on_a_silent_server(link):
    link.silence(new_ones_too=True)
    with pytest.raises(LiveUpdatesFail, match=r"Live updates through \w+ fail: .* Check that"):
        try_live_update(1)


@integration
@on_postgresql
def test_a_query_that_hangs_gives_the_pool_its_slot_back(
    other_threads_use, configure, impatient, open_tab, ada, caplog
):
    configure(REDIS_URL=REDIS)
    with link_to(*server_address()) as link:
        other_threads_use(HOST="127.0.0.1", PORT=link.port, **POOL_OF_ONE)
        tab = open_tab(ada)
        link.silence()
        assert tab.hears(lambda: notify(ada, "Asks for the recipients"))
        wait_until(lambda: complaints(caplog) and current_hub().deaf_for() is None)
        assert "no answer" in complaints(caplog)[0]
        assert in_thread(type(ada).objects.count) == 1


@on_postgresql
@pytest.mark.parametrize("chosen", [transports.PostgreSQL, transports.Table])
def test_an_idle_listener_leaves_the_pool_alone(
    other_threads_use, monkeypatch, open_tab, ada, chosen
):
    other_threads_use(**POOL_OF_ONE)
    monkeypatch.setattr(transports, "PostgreSQL", lambda alias: chosen())
    assert open_tab(ada).hears(lambda: notify(ada, "Hello"))
    assert in_thread(type(ada).objects.count) == 1


@integration
@on_postgresql
def test_behind_pgbouncer_the_listener_says_once_that_it_is_deaf(
    pgbouncer, other_threads_use, impatient, open_tab, ada, caplog
):
    other_threads_use(**pgbouncer)
    with pytest.raises(LiveUpdatesFail) as failure:
        try_live_update(3)
    assert "did not hear it" in failure.value.problem
    assert "REDIS_URL" in failure.value.cure
    open_tab(ada)
    wait_until(lambda: current_hub().deaf_for() > 3 * listening.ECHO_WAIT)
    (complaint,) = complaints(caplog)
    assert "PgBouncer" in complaint


@integration
@on_postgresql
def test_an_alias_and_the_real_name_share_a_redis_channel(pgbouncer, other_threads_use, settings):
    def channel(url=REDIS):
        return in_thread(transports.Redis(url, "default").channel)

    direct = channel()
    assert channel(f"{REDIS}/0") == direct != channel(f"{REDIS}/1")
    other_threads_use(**pgbouncer)
    settings.SECRET_KEY = "rotated"
    assert channel() == direct
    other_threads_use(NAME="postgres")
    assert channel() != direct


@pytest.mark.skipif(connection.vendor != "sqlite", reason="names a file")
def test_two_paths_to_one_file_name_the_same_database(other_threads_use, tmp_path):
    direct = pubsub.real_name("default")
    os.symlink(connection.settings_dict["NAME"], tmp_path / "link")
    other_threads_use(NAME=tmp_path / "link")
    assert in_thread(lambda: pubsub.real_name("default")) == direct


@integration
@pytest.mark.parametrize("password", ["hunter2", "hunter2/x"])
def test_the_probe_names_no_password(configure, password):
    configure(REDIS_URL=f"redis://user:{password}@127.0.0.1:{free_port()}")
    with pytest.raises(LiveUpdatesFail) as failure:
        try_live_update()
    assert "REDIS_URL" in str(failure.value)
    assert "hunter2" not in str(failure.value)
