from activity import record
from notifications import Inbox, watch
from notifications_project.tracker.models import Attachment
from tests.notifications.admin.pages import text, url

STREAM = "/admin/hal_activity/activity/stream/"


def attach(task, actor, filename):
    attachment = Attachment.objects.create(work_package=task, filename=filename)
    return record("attached", attachment, "{actor} attached {resource}", actor=actor)


def test_neighbours_are_merged_with_their_previews_and_link_to_each_member(admin_client, ada, task):
    members = [attach(task, ada, name) for name in ("chart.svg", "wireframe.svg")]
    assert STREAM in admin_client.get(url("activity")).text
    response = admin_client.get(STREAM)
    assert "Ada Byron attached wireframe.svg and chart.svg" in text(response)
    for activity, name in zip(members, ("chart.svg", "wireframe.svg"), strict=True):
        page, image = url("activity", "change", activity.pk), f'src="/static/tracker/{name}"'
        assert f'<a href="{page}">' in response.text
        assert image in response.text
        assert image in admin_client.get(page).text


def test_one_users_stream(admin_client, ada, ben, task):
    attach(task, ada, "chart.svg")
    assert "chart.svg" in text(admin_client.get(STREAM, {"user": "ada"}))
    assert "Nothing to show" in text(admin_client.get(STREAM, {"user": "ben"}))
    assert "There is no active user nobody" in text(admin_client.get(STREAM, {"user": "nobody\0"}))


def test_paging_yields_each_activity_once(admin_client, ada, task, monkeypatch):
    monkeypatch.setattr("activity.admin.merged.PAGE", 2)
    ids = [attach(task, ada, f"{number}.svg").pk for number in range(5)]
    for user in ("", "ada"):
        seen, before = [], ""
        while before is not None:
            page = admin_client.get(STREAM, {"user": user, "before": before}).context
            seen += [m.id for event, _ in page["events"] for m in event.members or [event]]
            before = page["older"]
        assert seen == ids[::-1]


def test_only_an_activity_with_a_source_takes_its_notifications_along(admin_client, ada, ben, task):
    watch(ada, task)
    source = Attachment.objects.create(work_package=task, filename="chart.svg")
    for subject, origin in (("Stays", None), ("Goes", source)):
        activity = record("commented", task, subject, actor=ben, comment="Hi", source=origin)
        admin_client.post(url("activity", "delete", activity.pk), {"post": "yes"})
    assert [item.subject.plain for item in Inbox(ada).list()] == ["Stays"]
