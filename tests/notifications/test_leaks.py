"""Walks every page, API, mail and export, and looks for what the reader must not learn."""

import io
import re

import pytest
from django.utils import timezone

from activity import record
from activity.models import Activity
from notifications import Inbox, Preferences, export_user, watch
from notifications.models import Delivery, Notification
from notifications.testing import auth_headers, run_due
from notifications_project.tracker.models import WorkPackage
from tests.support.factories import ProjectFactory, as_tracked
from tests.support.rules import keep_notes_for, set_staff, share_with_assignee

NOTE, PROJECT, FORMER = "Zanzibar", "Quagmire", "Xylophone"
NEXTCLOUD = "/ocs/v2.php/apps"


@pytest.fixture
def site(monkeypatch, configure, ada, ben, outsider, task):
    """Ada is staff and a member. The outsider has only the one task."""
    configure(CHANNELS={"email": "notifications.delivery.EmailChannel"}, BASE_URL="http://x")
    keep_notes_for(monkeypatch)
    share_with_assignee(monkeypatch)
    set_staff(ada), set_staff(ben)
    project, former = task.project, ProjectFactory(name=FORMER, members=[ada, ben])
    project.name = PROJECT
    project.save()
    WorkPackage.objects.update(assignee=outsider)
    task.refresh_from_db()
    watch(ada, task), watch(outsider, task)
    about = {"subject": "{actor} on {resource} in {project}", "actor": ben}
    as_tracked(record("updated", task, **about), {"Project": (former, project)})
    record("commented", task, **about, comment="Hello")
    record("commented", task, **about, comment=f"{NOTE}, @outsider @ada", internal=True)
    record("commented", task, "Own", actor=ada, comment=NOTE, internal=True)


def paths_for(user):
    """With the ids of every row there is, whoever it is for."""
    row = Notification.objects.filter(resource__isnull=False).first()
    yield from (f"/inbox/{page}" for page in ("", "activity/", "watching/", "preferences/"))
    yield from (f"/inbox/?view=all&{q}" for q in (f"about={row.resource_id}", "reason=mentioned"))
    yield f"/inbox/preferences/?project={row.project_id}"
    yield from (f"/api/v3/{path}" for path in ("", "notifications", "activities"))
    yield from (f"/api/v3/notifications?groupBy={name}" for name in ("project", "reason"))
    yield from (f"/api/v3/users/me/{part}" for part in ("preferences", "watches"))
    yield from (f"/api/v3/resources/{pk}" for pk in (row.resource_id, row.project_id))
    yield f"/api/v3/projects/{row.project.object_id}"
    yield from (f"/api/v3/activities/{pk}" for pk in Activity.objects.values_list("pk", flat=True))
    yield f"{NEXTCLOUD}/activity/api/v2/activity?previews=true"
    lists = [
        f"{NEXTCLOUD}/notifications/api/v2/notifications",
        "/api/notifications",
        f"/users/{user.username}/notifications",
    ]
    yield from (*lists, "/api/notifications/unread")
    for pk in Notification.objects.values_list("pk", flat=True):
        yield from (f"{base}/{pk}" for base in ("/api/v3/notifications", *lists))


def everything_for(user, client, mailoutbox):
    client.force_login(user)
    headers, texts = auth_headers(user), {}
    for path in paths_for(user):
        response = client.get(path, headers=headers)
        assert response.status_code in {200, 400, 403, 404}, path
        texts[path] = response.text if response.status_code == 200 else ""
    for _ in range(2):  # a digest is held first
        run_due()
        Delivery.objects.update(due_at=timezone.now())
    for number, mail in enumerate(mail for mail in mailoutbox if mail.to == [user.email]):
        parts = [mail.subject, mail.extra_headers, mail.body, *mail.alternatives]
        texts[f"mail {number}"] = str(parts)
    export_user(user, file := io.StringIO())
    return {**texts, "export": file.getvalue()}


def places_with(pattern, texts):
    return [place for place, text in texts.items() if re.search(pattern, text)]


def matches(client, word):
    collections = ("notifications", "activities")
    return [client.get(f"/api/v3/{name}?search={word}").json()["total"] for name in collections]


def test_the_walk_finds_the_words_for_someone_who_may_see_them(site, ada, client, mailoutbox):
    texts = everything_for(ada, client, mailoutbox)
    for word in (NOTE, PROJECT):
        places = " ".join(places_with(word, texts))
        for edge in ("/inbox/", "/api/v3/", "/ocs/", "/api/notif", "/users/ada", "mail", "export"):
            assert edge in places, (word, edge)
        assert all(matches(client, word))
    assert {"/inbox/activity/", "/api/v3/activities", "export"} <= {*places_with(FORMER, texts)}


@pytest.mark.parametrize("digest", [False, True])
def test_the_outsider(site, outsider, project, client, mailoutbox, digest):
    Preferences(outsider).update(digest=digest)
    texts = everything_for(outsider, client, mailoutbox)
    assert {"/inbox/", "/api/v3/notifications", "mail 0"} <= {*places_with("Fix login", texts)}
    assert places_with(rf"{NOTE}|{PROJECT}|{FORMER}|/projects/{project.pk}\b", texts) == []
    assert [matches(client, word) for word in (NOTE, PROJECT, FORMER)] == [[0, 0]] * 3


@pytest.mark.parametrize("digest", [False, True])
def test_someone_who_is_no_longer_staff(site, ada, client, mailoutbox, digest):
    Preferences(ada).update(digest=digest)
    set_staff(ada, False)
    texts = everything_for(ada, client, mailoutbox)
    assert {"/inbox/", "/api/v3/notifications", "export"} <= {*places_with("Hello", texts)}
    assert places_with(NOTE, texts) == []
    assert matches(client, NOTE) == [0, 0]
    document = client.get("/api/v3/notifications?groupBy=reason").json()
    assert "mentioned" not in [group["value"] for group in document["groups"]]
    assert document["total"] == Inbox(ada).count() == 2
