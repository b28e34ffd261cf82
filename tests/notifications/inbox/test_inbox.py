from datetime import timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from notifications import Inbox, InvalidArgument, notify


@pytest.fixture
def inbox(ada, ben, task):
    notify([ada, ben], "a", resource=task, reason="watched")
    notify([ada, ben], "b", project=task.project)
    notify([ada, ben], "c")
    return Inbox(ada)


def texts(inbox, *page):
    return "".join(item.subject.plain for item in inbox.list(*page))


def test_filters(inbox, task):
    c, b, a = inbox.list()
    inbox.filter(ids=[c.id]).mark_read()
    inbox.filter(ids=[b.id]).mark_seen()
    assert (texts(inbox), texts(inbox, 1, 1), inbox.get(a.id)) == ("cba", "b", a)
    assert texts(inbox.filter(unread=True)) == "ba"
    assert texts(inbox.filter(seen=False)) == "a"
    assert texts(inbox.filter(reason="watched")) == texts(inbox.filter(resource=task)) == "a"
    assert texts(inbox.filter(project=task.project)) == texts(inbox.filter(up_to=b.id)) == "ba"
    assert texts(inbox.filter(ids=[])) == ""


def test_changes_count_what_changed_and_stay_in_one_inbox(inbox, ada, ben):
    assert [inbox.mark_read(), inbox.mark_read(), inbox.mark_unread()] == [3, 0, 3]
    assert inbox.filter(reason="watched").archive() == 1
    assert inbox.snooze(timezone.now() + timedelta(hours=1)) == 2
    folders = ("inbox", "archived", "snoozed", "all")
    assert [texts(Inbox(ada, folder)) for folder in folders] == ["", "a", "cb", "cba"]
    assert Inbox(ada, "all").delete() == 3
    assert Inbox(ben).filter(seen=False).count() == 3


def test_a_kept_inbox_still_follows_the_data(inbox, ada, task):
    assert inbox.count() == 3
    task.project.members.remove(ada)
    assert inbox.count() == 1


def test_marking_is_one_update(inbox):
    with CaptureQueriesContext(connection) as queries:
        inbox.mark_read()
    ours = [query["sql"] for query in queries if "_notification" in query["sql"].split("(")[0]]
    locking = ["SELECT"] * 4 if connection.vendor == "mysql" else []  # ids, look, take, ids
    assert [sql.split()[0] for sql in ours] == [*locking, "UPDATE"]


def test_bad_arguments(inbox, ada):
    with pytest.raises(InvalidArgument, match="folder"):
        Inbox(ada, "spam")
    with pytest.raises(InvalidArgument, match="user"):
        Inbox(None)
    with pytest.raises(InvalidArgument, match="until"):
        inbox.snooze(timezone.now())


@pytest.mark.parametrize(
    "filters", [{"ids": 1}, {"ids": "12"}, {"ids": [2**64]}, {"reason": "procesed"}]
)
def test_a_mistaken_filter_is_refused(ada, filters):
    with pytest.raises(InvalidArgument, match=next(iter(filters))):
        Inbox(ada).filter(**filters)


@pytest.mark.parametrize("limit", [-1, "2"])
def test_threads_refuse_a_bad_limit(ada, limit):
    with pytest.raises(InvalidArgument, match="limit"):
        Inbox(ada).threads(limit)
