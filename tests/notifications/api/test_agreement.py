"""Every API shows the same inbox."""

from datetime import timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from notifications import Inbox, notify
from notifications_project.tracker import work
from tests.notifications.api.conftest import ACTIVITY, NOTIFICATIONS, call, newest_id, parsed
from tests.support.factories import UserFactory, WorkPackageFactory, commented

OCS = f"/ocs/v2.php/{NOTIFICATIONS}"
STREAM = f"/ocs/v2.php/{ACTIVITY}"
LISTS = {
    "hal": "/api/v3/notifications",
    "nextcloud": OCS,
    "sharebase": "/api/notifications",
    "2cloud": "/users/ada/notifications",
}


@pytest.fixture
def client(client_for, ada):
    client = client_for(ada)
    client.defaults["HTTP_ACCEPT"] = "application/json"
    return client


def listed(client):
    """By API: the id of each notification, and whether it is unread."""
    hal, nextcloud, sharebase, twocloud = (parsed(client.get(url)) for url in LISTS.values())
    unread = client.get("/api/notifications/unread").json()
    return {
        "hal": [(n["id"], not n["readIAN"]) for n in hal["_embedded"]["elements"]],
        "nextcloud": [(n["notification_id"], n["shouldNotify"]) for n in nextcloud["ocs"]["data"]],
        "sharebase": [(int(n["Links"]["Self"].rpartition("/")[2]), n in unread) for n in sharebase],
        "2cloud": [(n["id"], n["unread"]) for n in twocloud["notifications"]],
    }


def everywhere(value):
    return dict.fromkeys(LISTS, value)


def statuses(client, pk):
    return {api: client.get(f"{url}/{pk}").status_code for api, url in LISTS.items()}


MARKS = {
    "hal": ("POST", "/api/v3/notifications/{}/read_ian", {}),
    "2cloud": ("PUT", "/users/ada/notifications/{}", {"notification": {"unread": False}}),
}


@pytest.mark.parametrize(("marker", "deleter"), [(m, d) for m in MARKS for d in LISTS if m != d])
def test_sent_once_read_in_one_and_deleted_in_another(client, ada, ben, task, marker, deleter):
    notify(ada, "{actor} assigned {resource}", reason="assigned", actor=ben, resource=task)
    pk = newest_id(ada)
    assert listed(client) == everywhere([(pk, True)])

    hal, nextcloud, sharebase, twocloud = (parsed(client.get(f"{u}/{pk}")) for u in LISTS.values())
    nextcloud, [twocloud] = nextcloud["ocs"]["data"], twocloud["notifications"]
    text = "Ben Okafor assigned Fix login"
    assert hal["subject"] == nextcloud["subject"] == twocloud["body"] == text
    assert sharebase["Message"] == (
        f"[@User={ben.pk}]Ben Okafor[/] assigned [@WorkPackage={task.pk}]Fix login[/]"
    )
    assert hal["createdAt"] == sharebase["NotificationDate"] == twocloud["sent"]
    assert nextcloud["datetime"] == f"{hal['createdAt'][:19]}+00:00"
    assert Inbox(ada).filter(seen=False).count() == 1

    method, url, body = MARKS[marker]
    assert call(client, method, url.format(pk), body).status_code in {200, 204}
    assert listed(client) == everywhere([(pk, False)])

    assert client.delete(f"{LISTS[deleter]}/{pk}").status_code in {200, 204}
    assert listed(client) == everywhere([])
    assert statuses(client, pk) == everywhere(404)


def test_an_activity_has_one_id(client, ada, ben, task):
    commented(ben, task, "Hello")
    [hal] = client.get("/api/v3/activities").json()["_embedded"]["elements"]
    [nextcloud] = client.get(STREAM).json()["ocs"]["data"]
    assert hal["id"] == nextcloud["activity_id"]


def test_losing_access_hides_it_everywhere_until_access_returns(client, ada, ben, task):
    commented(ben, task, "@ada a secret")
    pk = newest_id(ada)
    task.project.members.remove(ada)
    assert listed(client) == everywhere([])
    assert statuses(client, pk) == everywhere(404)
    pair = {"object_type": "WorkPackage", "object_id": task.pk}
    for response in (client.get(STREAM), client.get(f"{STREAM}/filter", pair)):
        assert response.status_code == 304
        assert "X-Activity-First-Known" not in response
    exists = call(client, "POST", f"{OCS}/exists", {"ids": [pk]}, headers={"OCS-APIRequest": "1"})
    assert exists.json()["ocs"]["data"] == []
    for method, url, body in MARKS.values():
        assert call(client, method, url.format(pk), body).status_code == 404
    for url in LISTS.values():
        assert b"secret" not in client.delete(f"{url}/{pk}").content
        client.delete(url)

    task.project.members.add(ada)
    assert listed(client) == everywhere([(pk, True)])
    assert client.get(STREAM).status_code == 200


def test_a_deleted_object_leaves_every_inbox_and_stays_in_the_stream(client, ada, ben, task):
    commented(ben, task, "@ada hello")
    task.delete()
    ben.delete()
    assert listed(client) == everywhere([])
    [event] = client.get(STREAM).json()["ocs"]["data"]
    assert (event["subject"], event["user"]) == ("Someone commented on Fix login", "")


def test_what_is_put_away_is_in_no_list_but_opens_by_id(client, ada):
    tomorrow = timezone.now() + timedelta(days=1)
    for put_away in (Inbox(ada).archive, lambda: Inbox(ada).snooze(tomorrow)):
        notify(ada, "Later")
        pk = newest_id(ada)
        put_away()
        assert listed(client) == everywhere([])
        assert statuses(client, pk) == everywhere(200)
    client.delete(OCS)
    client.delete(LISTS["sharebase"])
    assert Inbox(ada, "all").count() == 2


def test_what_is_scheduled_shows_nowhere(client, ada):
    notify(ada, "Now")
    pk = newest_id(ada)
    notify(ada, "Surprise", at=timezone.now() + timedelta(days=1))
    assert listed(client) == everywhere([(pk, True)])
    assert statuses(client, pk + 1) == everywhere(404)


@pytest.mark.parametrize("url", [*LISTS.values(), f"{STREAM}?previews=true"])
def test_a_longer_list_takes_no_more_queries(client, ada, project, url):
    def queries_after_adding(count):
        for _ in range(count):
            actor, package = UserFactory(), WorkPackageFactory(project=project)
            commented(actor, package, "@ada hello")
            work.attach(actor, package, "chart.svg")
        client.get(url)
        with CaptureQueriesContext(connection) as queries:
            assert client.get(url).status_code == 200
        return len(queries)

    assert queries_after_adding(1) == queries_after_adding(5)
