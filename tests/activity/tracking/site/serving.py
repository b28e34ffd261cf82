import asyncio
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import httpx
import pytest
import uvicorn
from django.contrib.auth.models import User
from django.core.asgi import get_asgi_application
from django.core.servers.basehttp import ThreadedWSGIServer, WSGIRequestHandler
from django.core.wsgi import get_wsgi_application
from django.test import Client

from activity.models import Activity
from tests.activity.tracking.site.conftest import actors, change
from tests.activity.tracking.site.models import Task
from tests.activity.tracking.site.urls import CROWD
from tests.support.processes import free_port, wait_until


@contextmanager
def wsgi(port):
    with ThreadedWSGIServer(("127.0.0.1", port), WSGIRequestHandler) as server:
        server.set_app(get_wsgi_application())
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        try:
            yield
        finally:
            server.shutdown()


@contextmanager
def asgi(port):
    config = uvicorn.Config(get_asgi_application(), port=port, lifespan="off", log_config=None)
    server = uvicorn.Server(config)
    thread = threading.Thread(target=lambda: asyncio.run(server.serve()))
    thread.start()
    try:
        wait_until(lambda: server.started)
        yield
    finally:
        server.should_exit = True
        thread.join()


@pytest.mark.parametrize(
    ("server", "url"),
    [(wsgi, "plain/{}?together"), (asgi, "plain/{}?together"), (asgi, "async/{}")],
)
def test_requests_that_overlap_keep_their_own_users(transactional_db, board, server, url):
    names, port, visits = [None, *(f"user{n}" for n in range(1, CROWD))], free_port(), {}
    for name in names:
        client = Client()
        if name:
            client.force_login(User.objects.create(username=name))
        cookies = {key: morsel.value for key, morsel in client.cookies.items()}
        visits[Task.objects.create(board=board).pk] = cookies

    def visit(pk):  # the view waits until all are inside it
        address = f"http://127.0.0.1:{port}/{url.format(pk)}"
        return httpx.get(address, cookies=visits[pk], timeout=60, trust_env=False).status_code

    with server(port), ThreadPoolExecutor(CROWD) as pool:
        assert [*pool.map(visit, visits)] == [200] * CROWD
    updates = Activity.objects.filter(type="updated").order_by("resource__int_id")
    assert [*updates.values_list("actor__username", flat=True)] == names


def test_a_view_that_fails_leaves_no_actor_in_its_thread(task, ben, client):
    client.force_login(ben)
    with pytest.raises(RuntimeError):
        client.post(f"/plain/{task.pk}?fail")
    change(task, status=1)
    assert actors() == ["ben", None]


def test_a_streamed_body_comes_after_the_request(task, ben, client):
    client.force_login(ben)
    client.get(f"/streamed/{task.pk}").getvalue()
    assert actors() == [None]


def test_a_request_that_saves_nothing_costs_nothing(ben, client, django_assert_num_queries):
    client.force_login(ben)
    with django_assert_num_queries(0):
        assert client.get("/idle").status_code == 200
