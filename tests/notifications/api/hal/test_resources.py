import pytest
from django.contrib.auth.models import Group

from activity import record
from activity.models import Resource
from notifications import notify
from notifications.models import Folder, Notification
from tests.notifications.api.hal.conftest import subjects, where


def test_a_visible_resource_needs_no_notification_and_writes_nothing(api, task):
    document = api.get(f"/api/v3/work_packages/{task.pk}")
    assert document["_links"]["alternate"]["href"] == task.get_absolute_url()
    assert not Resource.objects.exists()


@pytest.mark.parametrize("key", ["0", "abc", "%00", "9" * 30])
def test_keys_that_name_nothing(api, key):
    for base in ("work_packages", "users", "resources/auth.group", "resources/no.model"):
        api.get(f"/api/v3/{base}/{key}", 404)


def test_watching_and_muting_by_link(api, ben, task):
    def resource():
        return api.get(f"/api/v3/work_packages/{task.pk}")

    def told_after(rel):
        api.follow(resource(), rel)
        before = api.follow(resource(), "notifications")["total"]
        record("updated", task, "Updated", actor=ben)
        return api.follow(resource(), "notifications")["total"] - before

    assert told_after("watch") == 1
    assert api.follow(api.get("/api/v3"), "watches")["_embedded"]["elements"] == [resource()]
    assert (resource()["watched"], "watch" in resource()["_links"]) == (True, False)
    assert told_after("mute") == 0
    assert resource()["muted"] is True
    assert told_after("unmute") == 0
    assert told_after("watch") == 1
    assert told_after("unwatch") == 0


def test_a_type_with_no_rule_cannot_be_watched_from_outside(api, ada):
    notify(ada, "Joined", resource=Group.objects.create(name="Staff"))
    resource = api.follow(api.newest(), "resource")
    assert "watch" not in resource["_links"]
    api.post(resource["_links"]["self"]["href"] + "/watch", 403)
    api.follow(resource, "mute")
    assert api.follow(resource, "self")["muted"] is True


def test_a_reminder(api, task):
    resource = api.get(f"/api/v3/work_packages/{task.pk}")
    href = resource["_links"]["remind"]["href"]
    api.post(href, 422, {"remindAt": "2001-01-01T00:00Z"})
    api.post(href, 422, {"remindAt": "2090-01-01T00:00Z", "note": ["no"]})
    api.post(href, 204, {"remindAt": "2090-01-01T00:00Z", "note": "Call back"})
    waiting = Notification.objects.get()
    assert (waiting.folder, waiting.reason) == (Folder.SCHEDULED, "reminder")
    assert [*waiting.message.details.values_list("name", "value")] == [("note", "Call back")]


def test_the_stream(api, ada, ben, task):
    changes = {"Status": ("New", "<Done>"), "Owner": (None, ben), "Due": ("Monday", None)}
    record("processed", task, "first", actor=ben, audience=ada, changes=changes)
    record("commented", task.project, "second", actor=ada, comment="a\nb")
    record("commented", task, "not mine", actor=ben)
    stream = api.follow(api.get("/api/v3"), "activities")
    second, first = stream["_embedded"]["elements"]
    assert (second["_type"], second["comment"]["html"]) == ("Activity::Comment", "a<br>b")
    assert [change["html"] for change in first["details"]] == [
        "Status changed from New to &lt;Done&gt;",
        "Owner set to Ben Okafor",
        "Due removed",
    ]
    href = "/api/v3/activities"
    assert subjects(api.get(href, sortBy=[["id", "asc"]], pageSize=1)) == ["first"]
    assert subjects(api.get(href, filters=[where("type", "=", "commented")])) == ["second"]
    assert subjects(api.get(href, filters=[where("project", "!", task.project_id)])) == ["second"]
    assert subjects(api.follow(api.follow(first, "resource"), "activities")) == ["first"]
    api.get(href, 422, filters=[where("readIAN", "=", "t")])
    api.get(href, 422, groupBy="project")
