"""A type that has had a rule stays hidden while it has none."""

import io
import json

import pytest
from django.contrib.auth.models import Group
from django.contrib.contenttypes.models import ContentType
from django.core.management import CommandError, call_command

from activity import Stream, record
from activity.checks import check_stored_objects
from activity.models import Activity, Resource
from activity.resources import ResourceType, mending
from activity.resources.types import registry
from notifications import Inbox, export_user, mute, notify, watch, watch_state
from notifications.testing import run_due
from notifications_project.tracker.models import WorkPackage
from notifications_project.tracker.resources import ProjectResource, WorkPackageResource

LISTS = ["/api/v3/notifications", "/api/v3/activities", "/api/v3/users/me/watches", "/inbox/"]


@pytest.fixture(autouse=True)
def _fresh_content_types():
    yield
    ContentType.objects.clear_cache()


@pytest.fixture
def told(ada, task, configure):
    configure(CHANNELS={"email": "notifications.delivery.EmailChannel"}, BASE_URL="http://x")
    for obj in (task, Group.objects.create(name="Staff")):
        watch(ada, obj)
        record("updated", obj, "{resource}")


def warnings():
    return [(m.id, m.msg.split()[0]) for m in check_stored_objects(["default"])]


def titles(user):
    listed = [item.subject.plain for item in Inbox(user).list()]
    assert [event.subject.plain for event in Stream(user).list()] == listed
    assert Inbox(user).count() == Stream(user).count() == len(listed)
    return listed


def leave_the_app(patch=None):
    ContentType.objects.filter(model="workpackage").update(app_label="old")
    ContentType.objects.clear_cache()


def delete_the_content_type(patch=None):
    leave_the_app()
    ContentType.objects.filter(app_label="old").delete()


def load_no_types(patch):
    for model in [*registry]:
        patch.delitem(registry, model)


LOSSES = {
    "moved": leave_the_app,
    "content type deleted": delete_the_content_type,
    "not registered": lambda patch: patch.delitem(registry, WorkPackage),
    "nothing registered": load_no_types,
    "only its project's rule": lambda patch: patch.delattr(WorkPackageResource, "visible_to"),
}


@pytest.mark.parametrize("loss", LOSSES)
def test_it_is_hidden_everywhere(client, ada, told, monkeypatch, mailoutbox, loss):
    assert warnings() == []
    LOSSES[loss](monkeypatch)
    assert titles(ada) == ["Staff"]
    client.force_login(ada)
    for url in LISTS:
        text = client.get(url).text
        assert ("Staff" in text, "Fix login" in text) == (True, False), url
    export_user(ada, file := io.StringIO())
    assert [row["visible"] for row in json.loads(file.getvalue())["watches"]] == [False, True]
    run_due()
    assert [mail.subject for mail in mailoutbox] == ["Staff"]
    assert Inbox(ada).mark_read() == 1
    assert "hal_activity.W006" in dict(warnings())


@pytest.mark.parametrize("lose", [leave_the_app, delete_the_content_type])
def test_a_move_is_mended_with_what_came_meanwhile(ada, ben, task, told, lose, capsys):
    watch(ben, task)
    lose()
    assert warnings() == [("hal_activity.W006", "old.workpackage")]
    record("updated", task, "Meanwhile", audience=ada)
    notify(ada, "Meanwhile", resource=task)
    mute(ben, task)
    call_command("activity_objects", "move", "old.WorkPackage", "tracker.WorkPackage")
    assert capsys.readouterr().out == "Objects moved: 1. Stored twice, and merged: 1.\n"
    assert (titles(ada), warnings()) == (["Meanwhile", "Staff", "Fix login"], [])
    assert [watch_state(user, task) for user in (ada, ben)] == ["watched", "muted"]
    assert Inbox(ada).filter(resource=task).count() == 2
    about = Activity.objects.filter(resource__title="Fix login").order_by("pk")
    assert [activity.version for activity in about] == [1, 2]
    task.project.members.remove(ada)
    assert titles(ada) == ["Staff"]


def test_a_model_that_never_had_a_rule_is_moved_alike(ada, told):
    ContentType.objects.filter(model="group").update(app_label="old")
    ContentType.objects.clear_cache()
    assert (titles(ada), warnings()) == (
        ["Staff", "Fix login"],
        [("hal_activity.W009", "old.group")],
    )
    mending.move("old.group", "auth.group")
    assert (watch_state(ada, Group.objects.get()), warnings()) == ("watched", [])


def test_moving_to_a_model_with_no_rule_shows_nothing(ada, told):
    leave_the_app()
    mending.move("old.workpackage", "tracker.comment")
    assert (titles(ada), warnings()) == (["Staff"], [("hal_activity.W006", "tracker.comment")])


def test_a_rule_can_be_dropped_on_purpose(ada, told, monkeypatch):
    monkeypatch.delitem(registry, WorkPackage)
    call_command("activity_objects", "drop-rule", "tracker.WorkPackage", verbosity=0)
    assert (titles(ada), warnings()) == (["Staff", "Fix login"], [])


def test_a_borrowed_rule_is_lost_and_dropped_with_its_projects(ada, task, monkeypatch):
    monkeypatch.delattr(WorkPackageResource, "visible_to")
    watch(ada, task)
    record("updated", task, "{resource}")
    assert (titles(ada), warnings()) == (["Fix login"], [])
    with monkeypatch.context() as patch:
        patch.delitem(registry, WorkPackage)
        notify(ada, "From a process without the registration", resource=task)
        assert titles(ada) == []
    Inbox(ada).filter(reason="subscribed").delete()
    assert Resource.objects.get(title="Fix login").guard.title == "Website"
    monkeypatch.delattr(ProjectResource, "visible_to")
    assert titles(ada) == []
    mending.drop_rule("tracker.project")
    assert (titles(ada), warnings()) == (["Fix login"], [])


@pytest.mark.parametrize("occasion", ["migrate", "watch"])
def test_a_rule_that_came_after_its_rows_is_noted(ada, monkeypatch, occasion):
    class Ruled(ResourceType):
        def visible_to(self, user):
            return user.groups.all()

    notify(ada, "Hello", resource=Group.objects.create(name="Staff"))
    with monkeypatch.context() as patch:
        patch.setitem(registry, Group, Ruled(Group))
        if occasion == "migrate":
            mending.after_migrate("default")
        else:
            watch(ada, Group.objects.get())
    assert Inbox(ada).count() == 0


@pytest.mark.parametrize(
    ("arguments", "problem"),
    [
        (["move", "tracker.workpackage", "tracker.project"], "still installed"),
        (["move", "old.thing", "tracker.project"], "nothing is stored"),
        (["move", "old.thing", "nonsense"], "not an installed model"),
        (["drop-rule", "tracker.workpackage"], "has not lost a rule"),
    ],
)
def test_a_mistaken_step_is_refused(told, arguments, problem):
    before = [*Resource.objects.values()]
    with pytest.raises(CommandError, match=problem):
        call_command("activity_objects", *arguments)
    assert [*Resource.objects.values()] == before


def test_a_site_with_no_rules_pays_no_query(ada, monkeypatch, django_assert_num_queries):
    load_no_types(monkeypatch)
    notify(ada, "Hello", resource=Group.objects.create(name="Staff"))
    with django_assert_num_queries(3):
        assert Inbox(ada).count() == len(Inbox(ada).list()) == 1
