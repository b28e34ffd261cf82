"""The demo as `make run` serves it, with many people writing at once."""

from functools import partial

import httpx
from django.test import Client

from activity.models import Activity
from notifications import Inbox, watch
from notifications.testing import auth_headers
from tests.faults.threads import together
from tests.support.factories import ProjectFactory, WorkPackageFactory, crowd

WRITERS, TURNS = 6, 4


def test_concurrent_comments_and_marks_all_succeed(server):
    team = list(crowd(WRITERS))
    task = WorkPackageFactory(project=ProjectFactory(members=team))

    def write(session, token):
        with httpx.Client(base_url=server, cookies={"sessionid": session}, timeout=60) as http:
            page = task.get_absolute_url()
            form = {"comment": "1", "text": "Hello"}
            form["csrfmiddlewaretoken"] = http.get(page).cookies["csrftoken"]
            for _ in range(TURNS):
                assert http.post(page, data=form).status_code == 302
                marked = http.post("/api/v3/notifications/read_ian", json={}, headers=token)
                assert marked.status_code == 204

    jobs = []
    for user in team:
        watch(user, task)
        (browser := Client()).force_login(user)
        jobs.append(partial(write, browser.session.session_key, auth_headers(user)))
    together(*jobs)

    versions = Activity.objects.order_by("version").values_list("version", flat=True)
    assert list(versions) == list(range(1, WRITERS * TURNS + 1))
    assert [Inbox(user).count() for user in team] == [(WRITERS - 1) * TURNS] * WRITERS
