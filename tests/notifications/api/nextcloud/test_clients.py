"""Third-party Nextcloud clients against a live server."""

import json

import pytest
from django.contrib.auth.models import Group

from notifications import Inbox, notify
from notifications.users import tokens
from notifications_project.tracker import work
from tests.notifications.api.conftest import allowed
from tests.support.factories import commented
from tests.support.processes import python_env, run

pytestmark = pytest.mark.integration

NC_PY_API = """
import asyncio, json, sys
from nc_py_api import AsyncNextcloud

async def main(origin, token, task):
    nc = AsyncNextcloud(nextcloud_url=origin, nc_auth_user="ada", nc_auth_pass=token)
    seen = {"user": await nc.user, "pages": []}
    seen["available"] = [await nc.notifications.available, await nc.activity.available]
    notes = await nc.notifications.get_all()
    ids = [note.notification_id for note in notes]
    seen["notes"] = [[note.subject, note.time.isoformat()] for note in notes]
    seen["link"] = (await nc.notifications.get_one(ids[1])).link
    await nc.notifications.delete(ids[0])
    seen["exists"] = await nc.notifications.exists(ids)
    await nc.notifications.delete_all()
    seen["filters"] = [entry.filter_id for entry in await nc.activity.get_filters()]
    while page := await nc.activity.get_activities(since=True, limit=3):
        seen["pages"].append([event.message or event.subject for event in page])
    seen["files"] = [event.objects for event in await nc.activity.get_activities("files")]
    about = await nc.activity.get_activities(object_type="WorkPackage", object_id=int(task))
    seen["about"] = len(about)
    print(json.dumps(seen))

asyncio.run(main(*sys.argv[1:]))
"""

APPRISE = """
import sys
import apprise

for url in sys.argv[1:]:
    sender = apprise.Apprise()
    assert sender.add(url)
    print(bool(sender.notify(title="Backup {actor}", body="Grüße & done")))
"""


def test_nc_py_api(server, ada, ben, task):
    for text in "ABCDE":
        commented(ben, task, text)
    for name in ("wireframe.svg", "chart.svg"):
        work.attach(ben, task, name)
    notify(ada, "{actor} assigned {resource}", actor=ben, resource=task)
    notify(ada, "Your export is ready")
    items = Inbox(ada).list()
    python = python_env("nc-py-api==0.30.3") / "python"
    seen = json.loads(run(python, "-c", NC_PY_API, server, tokens.issue(ada)[1], str(task.pk)))
    assert seen == {
        "user": "ada",
        "available": [True, True],
        "notes": [[n.subject.plain, n.created_at.isoformat(timespec="seconds")] for n in items],
        "link": f"{server}/work_packages/{task.pk}/",
        "exists": [items[1].id],
        "filters": ["all", "self", "by", "comments", "files"],
        "pages": [
            ["Ben Okafor attached chart.svg and wireframe.svg to Fix login", "E"],
            ["D", "C", "B"],
            ["A"],
        ],
        "files": [{str(file.pk): file.filename for file in task.attachments.all()}],
        "about": 5,
    }
    assert Inbox(ada).count() == 0


def test_apprise(server, ada, ben):
    ben.groups.add(Group.objects.create(name="staff"))
    admin = allowed("send_message", "view_user")

    def url(user, target):
        host = server.removeprefix("http://")
        return f"ncloud://{user.username}:{tokens.issue(user)[1]}@{host}/{target}"

    accepted = [url(admin, target) for target in ("ada", "ada?version=20", "%23staff", "all")]
    refused = [url(admin, "nobody"), url(ben, "ada")]
    printed = run(python_env("apprise==2.4.0") / "python", "-c", APPRISE, *accepted, *refused)
    assert printed.split() == ["True"] * 4 + ["False"] * 2
    assert [Inbox(user).count() for user in (ada, ben, admin)] == [3, 2, 1]
    texts = {(item.subject.plain, item.message.plain) for item in Inbox(ada).list()}
    assert texts == {("Backup {actor}", "Grüße & done")}
