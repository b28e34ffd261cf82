"""record(source=…), revise() and retract()."""

import io
from datetime import timedelta

import pytest
from django.core.management import call_command
from django.db.models.signals import post_delete
from django.urls import reverse
from django.utils import timezone

from activity import InvalidArgument, Stream, acting_as, quietly, record, retract, revise
from activity.models import Activity, StreamEntry
from activity.signals import activities_retracting, activity_revised
from activity.stream import revising
from notifications import Inbox, Preferences, watch
from notifications.delivery import DummyChannel
from notifications.models import Delivery, Folder, Message, Notification
from notifications.schedule import retention
from notifications.signals import inbox_changed
from notifications.users.exporting import export_user
from notifications_project.tracker.models import Comment
from tests.activity.comments.reading import inbox, sent, stream, tables_with
from tests.support.factories import UserFactory, WorkPackageFactory

SUBJECT = "{actor} commented on {resource}"


@pytest.fixture
def note(task, ada):
    return Comment.objects.create(work_package=task, author=ada, text="unused")


@pytest.fixture
def say(task, ada, note):
    def say(text, type="commented", **options):
        return record(
            type, task, SUBJECT, **{"actor": ada, "source": note, **options}, comment=text
        )

    return say


def test_the_actor_is_whoever_is_acting_unless_one_is_given(ada, ben, task):
    with acting_as(ada):
        actors = [
            record("x", task, "x", **how).actor for how in ({}, {"actor": ben}, {"actor": None})
        ]
    assert actors == [ada, ben, None]


def test_an_event_can_be_dated_back_but_not_ahead(say):
    now = timezone.now()
    assert say("a", at=now - timedelta(days=9)).created_at == now - timedelta(days=9)
    assert say("a", "skewed", at=now + timedelta(seconds=30)).created_at > now
    for wrong in (now + timedelta(hours=1), now.replace(tzinfo=None), now.date(), "today"):
        with pytest.raises(InvalidArgument, match=r"^at: "):
            say("a", "wrong", at=wrong)


@pytest.mark.parametrize("wrong", ["a comment", 7, Comment(), Comment(pk=3)])
def test_a_source_is_a_saved_object(say, wrong):
    for call in (lambda: say("a", source=wrong), lambda: revise(wrong), lambda: retract(wrong)):
        with pytest.raises(InvalidArgument, match=r"^source: "):
            call()
    assert not Activity.objects.exists()


def test_an_internal_comment_needs_a_resource(note):
    with pytest.raises(InvalidArgument, match="internal: needs a resource"):
        record("commented", None, "x", internal=True)
    record("commented", None, "x", source=note, comment="a")
    with pytest.raises(InvalidArgument, match="internal: needs a resource"):
        revise(note, comment="b", internal=True)
    assert Activity.objects.get().comment == "a"


def test_an_internal_comment_that_nobody_may_see_is_logged(ada, ben, caplog):
    revising._warn_once.cache_clear()
    record("commented", ada, "x", comment="@ben", internal=True, audience=ben)
    assert (inbox(ben), stream(ben)) == ([], [])
    assert "Nobody is told of internal comments on auth.User" in caplog.text


def test_recording_a_source_again_revises_it(say, watcher, cy, envelopes, clock):
    first = say("one", params={"start": "on"})
    clock.tick()
    again = say("two @cy", actor=watcher, params={"start": "tw"})
    clock.tick()
    assert (again.pk, again.actor, again.params["start"]) == (first.pk, first.actor, "tw")
    assert inbox(watcher) == [("watched", "two @cy")]
    assert sent(envelopes) == [("ben", "watched", "one"), ("cy", "mentioned", "two @cy")]


def test_another_type_or_resource_is_another_event(say, note, task):
    say("one")
    say("", "pinned")
    record("commented", WorkPackageFactory(project=task.project), "x", comment="one", source=note)
    assert revise(note, comment="two") == 3
    assert [each.comment for each in Activity.objects.order_by("pk")] == ["two", "", "two"]
    assert (retract(note), Activity.objects.count()) == (3, 0)


def test_an_unknown_source_changes_nothing(say, note, watcher, task):
    say("one")
    other = Comment.objects.create(work_package=task, text="x")
    same_key = UserFactory.build(pk=note.pk)
    same_key._state.adding = False
    for source in (other, same_key):
        assert (revise(source, comment="two"), retract(source)) == (0, 0)
    assert inbox(watcher) == [("watched", "one")]


def test_a_revision_changes_every_copy_and_tells_nobody_again(
    say, note, ada, watcher, envelopes, clock, client_for
):
    say("a tpyo")
    Inbox(watcher).mark_read()
    before, client = Inbox(watcher).list()[0], client_for(watcher)
    etag, woken = client.get("/api/v3/notifications")["ETag"], []
    inbox_changed.connect(listener := lambda **kwargs: woken.append(kwargs["message_id"]))
    clock.set("2027-03-01T13:00Z")
    assert revise(note, comment="a {actor} **typo**", comment_format="markdown") == 1
    inbox_changed.disconnect(listener)
    (after,) = Inbox(watcher).list()
    assert (after.id, after.read_at) == (before.id, before.read_at)
    assert after.updated_at > before.updated_at
    assert woken == [Message.objects.get().pk]
    assert client.get("/api/v3/notifications")["ETag"] != etag
    assert Stream(ada).list()[0].comment == "a {actor} **typo**"
    assert Activity.objects.get().comment_format == "markdown"
    assert tables_with("tpyo") == set()
    clock.tick()
    assert sent(envelopes) == [("ben", "watched", after.message.plain)]
    assert after.message.plain.startswith("a {actor} ")


def test_what_a_revision_leaves_out_stays(say, note, watcher, staff):
    say("one", comment_format="markdown", internal=True)
    stamp = Notification.objects.get().updated_at
    revise(note)
    revise(note, comment="one")
    assert Notification.objects.get().updated_at == stamp
    revise(note, comment="two")
    say("three", comment_format="markdown")
    stored = Activity.objects.values_list("comment", "comment_format", "is_internal").get()
    assert (stored, inbox(watcher)) == (("three", "markdown", True), [])


@pytest.mark.parametrize("nothing", ["", None])
@pytest.mark.parametrize(("message", "left"), [("", ""), ("Said: {comment}", "Said: ")])
def test_an_emptied_comment_leaves_its_event(say, note, watcher, nothing, message, left):
    say("secret", message=message)
    revise(note, comment=nothing)
    assert (inbox(watcher), tables_with("secret")) == ([("watched", left)], set())
    revise(note, comment="back")
    assert inbox(watcher) == [("watched", f"{left}back")]


def test_only_the_newly_mentioned_who_may_hear_it_are_told(say, note, ada, ben, cy, outsider):
    say("@ben")
    revise(note, comment=(text := "@ben @cy @ada @outsider"))
    assert inbox(ben) == inbox(cy) == [("mentioned", text)]
    assert stream(cy) == [text]
    assert Notification.objects.count() == 2
    revise(note, comment="@cy again")
    assert inbox(ben) == inbox(cy) == [("mentioned", "@cy again")]
    assert Message.objects.count() == 2


def test_whoever_edits_is_not_told_of_naming_themselves(say, note, cy):
    say("one")
    with acting_as(cy):
        revise(note, comment="edited by @cy")
    assert inbox(cy) == []


def test_a_name_that_is_put_back_is_not_told_again(say, note, ben, cy):
    say("@ben")
    revise(note, comment="@ben @cy")
    Notification.objects.all().delete()
    for text in ("@ben @cy!", "nobody", "@cy @ben"):
        revise(note, comment=text)
    assert inbox(ben) == inbox(cy) == []


@pytest.mark.parametrize("is_mailed", [True, False])
def test_a_watcher_who_is_now_mentioned_has_one_notification(
    say, note, watcher, envelopes, clock, is_mailed
):
    say("one")
    (old,) = Inbox(watcher).list()
    Inbox(watcher).mark_read()
    if is_mailed:
        clock.tick()
    revise(note, comment="one @ben")
    clock.tick()
    (new,) = Inbox(watcher).list()
    assert (new.reason, new.read_at, new.id > old.id) == ("mentioned", None, True)
    assert Notification.objects.count() == 1
    first = [("ben", "watched", "one")] * is_mailed
    assert sent(envelopes) == [*first, ("ben", "mentioned", "one @ben")]


@pytest.mark.parametrize(
    ("off", "listed", "mailed"),
    [("dummy", "mentioned", "watched"), ("inbox", "watched", "mentioned")],
)
def test_a_watcher_loses_nothing_where_mentions_are_off(
    say, note, watcher, envelopes, clock, off, listed, mailed
):
    Preferences(watcher).set(channel=off, reason="mentioned", enabled=False)
    say("one")
    revise(note, comment="@ben")
    clock.tick()
    assert (inbox(watcher), sent(envelopes)) == ([(listed, "@ben")], [("ben", mailed, "@ben")])


def test_a_quiet_revision_tells_nobody_then_or_later(say, note, watcher, cy):
    say("one")
    with quietly():
        revise(note, comment="@cy")
    assert (inbox(watcher), inbox(cy)) == ([("watched", "@cy")], [])
    revise(note, comment="@cy!")
    assert inbox(cy) == []


def test_with_sending_off_the_copies_still_change(say, note, watcher, cy, configure):
    say("one")
    configure(ENABLED=False)
    revise(note, comment="@cy")
    assert (tables_with("'one'"), Notification.objects.count()) == (set(), 1)


def test_a_held_digest_goes_with_the_new_text(say, note, watcher, envelopes, clock):
    Preferences(watcher).update(digest=True)
    say("one")
    clock.tick()
    assert Delivery.objects.get().status == "held"
    revise(note, comment="two")
    clock.tick(days=2)
    assert sent(envelopes) == [("ben", "watched", "two")]


def test_turning_internal_takes_it_from_outsiders(say, note, ada, watcher, staff, envelopes, clock):
    say("one")
    revise(note, comment="one @ben", internal=True)
    for model, key in ((Notification, "recipient"), (Delivery, "recipient")):
        assert [*model.objects.values_list(key, flat=True)] == [staff.pk]
    assert {*StreamEntry.objects.values_list("user", flat=True)} == {ada.pk, staff.pk}
    assert [*Message.objects.values_list("is_internal", flat=True)] == [True]
    clock.tick()
    assert sent(envelopes) == [("sam", "watched", "one @ben")]


def test_turning_public_tells_those_who_were_kept_out(say, note, watcher, staff, cy):
    say("@cy", internal=True)
    assert (inbox(watcher), inbox(cy), inbox(staff)) == ([], [], [("watched", "@cy")])
    Notification.objects.all().delete()
    revise(note, internal=False)
    assert (inbox(watcher), inbox(cy)) == ([("watched", "@cy")], [("mentioned", "@cy")])
    assert (inbox(staff), stream(watcher)) == ([], ["@cy"])


def test_a_comment_on_a_deleted_object_can_still_be_revised(say, ada, cy, task):
    say("one", source=cy)
    task.delete()
    assert revise(cy, comment="two @cy") == 1
    assert (stream(ada)[-1], inbox(cy)) == ("two @cy", [])


def test_a_retraction_leaves_no_text_in_any_table(say, note, ada, task, cy, envelopes, clock):
    readers = UserFactory.create_batch(5)
    task.project.members.add(*readers)
    for reader in readers:
        watch(reader, task)
    Preferences(readers[0]).update(digest=True)
    Preferences(readers[1]).set(channel="inbox", reason="watched", enabled=False)
    say("hunter2")
    Inbox(readers[2]).snooze(clock.after(days=1))
    Inbox(readers[3]).archive()
    clock.tick()
    revise(note, comment="hunter2 @cy")
    Delivery.objects.filter(status="sent").update(status="failed", last_error="550 hunter2")
    assert tables_with("hunter2") == {"Activity", "Message", "Delivery"}
    assert {*Notification.objects.values_list("folder", flat=True)} >= {Folder.UNLISTED, 1, 2}
    envelopes.clear()
    assert retract(note) == 1
    assert tables_with("hunter2") == set()
    for model in (Activity, StreamEntry, Message, Notification, Delivery):
        assert not model.objects.exists()
    export_user(ada, file := io.StringIO())
    clock.tick(days=2)
    assert ("hunter2" in file.getvalue(), envelopes) == (False, [])


@pytest.mark.parametrize("step", ["reaches", "open", "send"])
def test_a_worker_outlives_the_retraction_of_what_it_has_claimed(
    say, note, watcher, envelopes, clock, monkeypatch, step
):
    def retracting(self, *arguments):
        assert Delivery.objects.get().claim
        retract(note)
        if step == "reaches":
            return True
        raise OSError("refused: hunter2")

    say("hunter2")
    monkeypatch.setattr(DummyChannel, step, retracting)
    clock.tick()
    assert (envelopes, tables_with("hunter2")) == ([], set())


def test_retention_keeps_the_way_from_a_source_to_its_text(say, note, task, watcher, clock):
    say("hunter2")
    record("later", task, "x")
    Notification.objects.all().delete()
    clock.tick(days=9)
    for steps in retention.Plan(retention.Policy(activities=1)).steps.values():
        for rows in steps:
            list(retention.delete_in_batches(rows, 10))
    retract(note)
    assert tables_with("hunter2") == set()


def test_retracting_works_until_django_clears_the_key(say, note):
    say("one")
    counts = []
    post_delete.connect(
        receiver := lambda instance, **kw: counts.append(retract(instance)), Comment
    )
    note.delete()
    post_delete.disconnect(receiver, Comment)
    assert counts == [1]
    with pytest.raises(InvalidArgument, match=r"has been deleted.*post_delete"):
        retract(note)


@pytest.mark.parametrize(
    "signal", [activity_revised, activities_retracting], ids=["revise", "retract"]
)
def test_a_failure_leaves_everything_as_it_was(say, note, ada, watcher, signal):
    say("one")
    signal.connect(failing := lambda **kwargs: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        revise(note, comment="two") if signal is activity_revised else retract(note)
    signal.disconnect(failing)
    assert (stream(ada), inbox(watcher)) == (["one"], [("watched", "one")])


def test_a_source_survives_a_dump_with_other_content_type_ids(say, note, tmp_path):
    say("one")
    dump = str(tmp_path / "dump.json")
    call_command("dumpdata", "hal_activity.Activity", natural_foreign=True, output=dump)
    old = Activity.objects.get().source_type
    Activity.objects.all().delete()
    type(old).objects.filter(pk=old.pk).update(model="former")
    type(old).objects.clear_cache()
    try:
        assert type(old).objects.get_for_model(Comment) != old
        call_command("loaddata", dump, verbosity=0)
        assert revise(note, comment="two") == 1
    finally:
        type(old).objects.clear_cache()


def test_a_source_follows_its_model_to_another_app(say, note):
    say("one")
    types = type(Activity.objects.get().source_type).objects
    Activity.objects.update(source_type=types.create(app_label="former", model="comment"))
    call_command("activity_objects", "move", "former.comment", "tracker.comment", verbosity=0)
    assert retract(note) == 1


def test_a_mention_past_what_is_stored_is_told_once(say, note, ben, cy):
    filler = "word " * 5000
    say(f"{filler}@ben")
    Notification.objects.all().delete()
    revise(note, comment=f"{filler}@ben @cy")
    assert (inbox(ben), len(inbox(cy))) == ([], 1)


def test_a_notification_repeats_whether_it_is_internal(say, note, staff):
    say("one")
    for internal in (True, False):
        revise(note, internal=internal)
        assert [*Notification.objects.values_list("is_internal", flat=True)] == [internal]


def test_deleting_its_activity_in_the_admin_strands_no_copy(say, watcher, admin_client):
    url = reverse("admin:hal_activity_activity_delete", args=[say("hunter2").pk])
    assert admin_client.post(url, {"post": "yes"}).status_code == 302
    assert tables_with("hunter2") == set()
