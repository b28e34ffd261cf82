"""register_comments() on the demo's model. tests/hosts has other kinds of model."""

import pytest
from django.core import serializers
from django.core.exceptions import ImproperlyConfigured
from django.core.management import call_command
from django.db import connection, migrations, transaction
from django.db.migrations.state import ProjectState
from django.db.models import F, Value
from django.db.models.functions import Concat
from django.test.utils import CaptureQueriesContext

from activity import Stream, acting_as, quietly, resources
from activity.models import Activity
from activity.tracking.comments_checks import check_comment_types
from notifications import Inbox
from notifications_project.tracker.models import Comment
from notifications_project.tracker.resources import WorkPackageResource
from tests.activity.comments.reading import inbox, stream, tables_with
from tests.support.factories import WorkPackageFactory


@pytest.fixture
def write(declare, task, ada):
    declare()
    return lambda text, **fields: Comment.objects.create(
        **{"work_package": task, "author": ada, "text": text, **fields}
    )


def edit(comment, **fields):
    for name, value in fields.items():
        setattr(comment, name, value)
    comment.save()


def test_writing_editing_and_deleting_carry_through(write, ada, watcher, cy):
    comment = write("one")
    (item,) = Inbox(watcher).list()
    assert item.subject.plain == "Ada Byron commented on Fix login"
    assert (Stream(ada).list()[0].type, inbox(watcher)) == ("commented", [("watched", "one")])
    comment.save()
    edit(Comment.objects.get(), text="hunter2 @cy")
    assert [each.id for each in Inbox(watcher).list()] == [item.id]
    assert inbox(cy) == [("mentioned", "hunter2 @cy")]
    comment.delete()
    assert (tables_with("hunter2"), inbox(watcher), stream(ada)) == (set(), [], [])


def test_the_type_gives_the_format_link_and_audience(write, declare, cy, monkeypatch):
    declare(format="markdown", link=lambda self, comment: f"/c/{comment.text}")
    monkeypatch.setattr(WorkPackageResource, "audience", lambda *_: cy, raising=False)
    write("one")
    write("a\\b")
    unsafe, event = Stream(cy).list()
    assert (event.link, unsafe.link, inbox(cy)) == ("/c/one", event.resource.url, [])
    assert {*Activity.objects.values_list("comment_format", flat=True)} == {"markdown"}


@pytest.mark.parametrize("path", ["work_package__project", "work_package.project"])
def test_a_field_may_be_a_path(write, declare, ada, path):
    declare(resource_field=path)
    write("one")
    assert Stream(ada).list()[0].subject.plain == "Ada Byron commented on Website"
    assert check_comment_types() == []


def test_a_guest_is_someone_whoever_saves_their_comment(write, watcher):
    with acting_as(watcher):
        edit(write("one", author=None), text="two")
    (item,) = Inbox(watcher).list()
    assert (item.subject.plain, item.actor) == ("Someone commented on Fix login", None)


def test_a_comment_is_news_once_it_has_text(write, watcher):
    comment = write(" \n")
    assert not Activity.objects.filter(type="commented").exists()
    edit(comment, text="one")
    assert inbox(watcher) == [("watched", "one")]
    edit(comment, text="")
    assert inbox(watcher) == []


def test_moderation_records_and_retracts(write, declare, ada, watcher):
    declare(is_shown=lambda self, comment: comment.author is not None)
    comment = write("hunter2", author=None)
    assert tables_with("hunter2") == set()
    edit(comment, author=ada)
    assert inbox(watcher) == [("watched", "hunter2")]
    edit(comment, author=None)
    assert tables_with("hunter2") == set()


def test_an_internal_comment_follows_its_flag(write, declare, watcher, staff):
    declare(is_internal=lambda self, comment: comment.text.startswith("note"))
    comment = write("note")
    assert (inbox(watcher), inbox(staff)) == ([], [("watched", "note")])
    edit(comment, text="reply")
    assert inbox(watcher) == inbox(staff) == [("watched", "reply")]
    edit(comment, text="note again")
    assert (inbox(watcher), stream(watcher)) == ([], [])


def test_editing_a_comment_that_we_never_saw_announces_nothing(write, task, watcher):
    Comment.objects.bulk_create([Comment(work_package=task, text="old")])
    edit(comment := Comment.objects.get(), text="old @ben")
    edit(comment, work_package=WorkPackageFactory(project=task.project))
    assert (tables_with("old @ben"), inbox(watcher)) == (set(), [])


def test_fixtures_record_nothing(write, task, watcher):
    text = serializers.serialize("json", [comment := write("hunter2")])
    comment.delete()
    next(serializers.deserialize("json", text)).save()
    assert (Comment.objects.count(), tables_with("hunter2")) == (1, set())


def test_an_import_is_recorded_and_tells_nobody(write, ada, watcher, clock):
    with quietly(at=(then := clock.after(days=-3))):
        write("one @ben")
    assert (Stream(ada).list()[0].created_at, inbox(watcher)) == (then, [])


def test_a_moved_comment_leaves_the_object_that_it_was_on(write, task, ada, watcher, cy):
    other = WorkPackageFactory(project=task.project, subject="Other", assignee=cy)
    Inbox(cy).delete()
    edit(write("one"), work_package=other)
    assert (inbox(watcher), inbox(cy)) == ([], [("assigned", "one")])
    assert Activity.objects.get(type="commented").resource.title == "Other"


def test_what_was_written_counts_and_not_the_instance(write, watcher):
    comment = write("one")
    comment.text = "unsaved"
    comment.save(update_fields=["author"])
    assert inbox(watcher) == [("watched", "one")]
    edit(comment, text=Concat(F("text"), Value("!"), output_field=Comment.text.field))
    assert inbox(watcher) == [("watched", "one!")]
    Comment.objects.only("author").get().save()
    assert inbox(watcher) == [("watched", "one!")]


@pytest.mark.parametrize("format", ["plain", "markdown", "html"])
def test_nothing_that_was_typed_fails_the_save(write, declare, watcher, caplog, format):
    for typed in ("{actor} {0} %s", "a\x00\ud800", "<&" * 30_000):
        declare(format=format, text=lambda self, comment, typed=typed: typed)
        write("x").save()
    assert (len(inbox(watcher)), caplog.messages) == (3, [])


def test_a_comment_that_cannot_be_recorded_is_saved_and_logged(write, declare, caplog):
    declare(author=lambda self, comment: "a guest's name")
    comment = write("one")
    assert f"tracker.Comment {comment.pk} was not recorded." in caplog.text
    assert "actor: " in caplog.text


def test_a_delete_that_is_rolled_back_retracts_nothing(write, watcher):
    write("one")
    with transaction.atomic():
        Comment.objects.all().delete()
        assert inbox(watcher) == []
        transaction.set_rollback(True)
    assert inbox(watcher) == [("watched", "one")]


@pytest.mark.parametrize("how", ["queryset", "cascade"])
def test_a_delete_costs_no_query_per_comment(write, project, watcher, how):
    def cost(size):
        task = WorkPackageFactory(project=project, assignee=watcher)
        for _ in range(size):
            write("hunter2", work_package=task)
        with CaptureQueriesContext(connection) as queries:
            (task if how == "cascade" else task.comments.all()).delete()
        assert tables_with("hunter2") == set()
        return len(queries)

    assert cost(2) == cost(12)


def test_a_sweep_finds_comments_that_were_deleted_without_signals(write, watcher, capsys):
    write("stays")
    Comment.objects.filter(pk=write("hunter2").pk)._raw_delete("default")
    call_command("activity_objects", "sweep", "--dry-run")
    assert ("to sweep: 1." in capsys.readouterr().out, len(inbox(watcher))) == (True, 2)
    call_command("activity_objects", "sweep")
    assert (tables_with("hunter2"), inbox(watcher)) == (set(), [("watched", "stays")])


def test_a_model_has_one_comment_type(write):
    with pytest.raises(ImproperlyConfigured, match=r"tracker\.Comment already has"):
        resources.register_comments(Comment)(resources.CommentType)


def method(self, comment):
    return None


@pytest.mark.parametrize(
    ("members", "found"),
    [
        ({}, []),
        ({"author_field": ""}, []),
        ({"resource_field": "", "resource": method}, []),
        ({"resource_field": ""}, ["E020"]),
        ({"resource_field": "task"}, ["E020"]),
        ({"resource_field": "work_package_id"}, ["E020"]),
        ({"resource_field": "text"}, ["E020"]),
        ({"resource_field": "text__project"}, ["E020"]),
        ({"resource_field": "work_package__attachments"}, ["E020"]),
        ({"text_field": "author"}, ["E020"]),
        ({"text_field": ("text",)}, ["E020"]),
        ({"author_field": "work_package"}, ["E020"]),
        ({"format": "rst"}, ["E021"]),
        ({"is_shown": True}, ["E022"]),
        ({"internal": method}, ["W021"]),
        ({"resource_field": "author", "is_internal": method}, ["W022"]),
    ],
)
def test_the_checks(declare, members, found):
    declare(**members)
    assert [each.id.removeprefix("hal_activity.") for each in check_comment_types()] == found


def test_a_migration_records_nothing(write):
    migration = migrations.Migration("0001_words", "tracker")
    migration.operations = [migrations.RunPython(lambda *_: write("hunter2"))]
    migration.apply(ProjectState(), connection.schema_editor(atomic=False))
    assert (Comment.objects.count(), tables_with("hunter2")) == (1, set())
