from datetime import UTC, date, datetime, time, timedelta, timezone
from decimal import Decimal
from uuid import UUID

import pytest
from django.utils.safestring import mark_safe
from django.utils.text import format_lazy

from activity import Stream, record
from activity.text.changes import Named, objects_in, shown_changes, stored_changes
from activity.text.values import Local
from activity.validation import MAX_TEXT, InvalidArgument
from notifications import notify
from notifications_project.tracker.models import Project
from tests.activity.languages.conftest import latest, speaking


@pytest.fixture
def read(ada):
    def through_the_database(*values):
        changes = {str(n): (None, value) for n, value in enumerate(values)}
        record("updated", None, "Changed", actor=ada, changes=changes)
        return [new for _, _, new in Stream(ada).list(1)[0].changes]

    return through_the_database


def test_plain_values_read_as_they_are(read):
    values = ["Monday", 1234, 1.5, 1e22, Decimal("1.50"), True, UUID(int=1), date(2031, 3, 1)]
    with speaking("de", "Asia/Tokyo"):
        assert read(*values) == [str(value) for value in values]
        assert read(datetime(2031, 3, 1, 12)) == ["2031-03-01T12:00:00"]
        assert shown_changes([["Monday", "", "Yes"]]) == [["Monday", "", "Yes"]]


def test_what_cannot_be_stored_is_mended(read):
    long, nul, lazy, *numbers = read(
        "x" * 10**6, "a\0\ud800", format_lazy("{}", "\0"), float("nan"), Decimal("-Inf"), 10**5000
    )
    assert (len(long), long[-1], nul, lazy) == (MAX_TEXT, "…", "a\ufffd\ufffd", "\ufffd")
    assert numbers == ["nan", "-Infinity", "1.000000000000000e+5000"]
    assert stored_changes([("\0" * 300, 1, 2)])[0][0] == "\ufffd" * 254 + "…"
    assert type(stored_changes([("a", mark_safe("<b>"), None)])[0][1]) is str


def test_local_values_at_their_extremes(read):
    first = datetime.min.replace(tzinfo=timezone(timedelta(hours=5)))
    spans = [timedelta(), timedelta(seconds=-61.5), timedelta.min]
    values = [first, datetime.max.replace(tzinfo=UTC), 0, float("inf"), None, *spans]
    with speaking("en", "Asia/Tokyo"):
        assert read(*map(Local, values)) == [
            "Jan. 1, 0001, midnight",
            "Dec. 31, 9999, 11:59 p.m.",
            *("0", "inf", ""),
            *("0 s", "-1 minute, 1.5 s", "-999999999 days"),
        ]


def test_without_time_zones_a_time_is_the_sites(read, settings):
    settings.USE_TZ, settings.TIME_ZONE = False, "Asia/Kathmandu"
    assert read(Local(datetime(2031, 3, 1, 9, 5))) == ["March 1, 2031, 9:05 a.m."]


@pytest.mark.parametrize("change", [(7, 1, 2), (" ", 1, 2), ("a", {}, 2), ("a", Local("x"), 2)])
def test_a_programmers_mistake_is_refused(change):
    with pytest.raises(InvalidArgument, match="changes"):
        stored_changes([change])


def test_a_long_list_ends_in_a_count(read):
    listed = ", ".join(map(str, range(20)))
    assert read([*range(20)], [*range(500)], []) == [listed, f"{listed} and 480 more", ""]


def test_each_member_of_a_list_keeps_its_direction(read):
    assert read(["שלום", "b"]) == ["\u2068שלום\u2069, b"]


def test_objects_can_be_left_unnamed(project, task, django_assert_num_queries):
    with django_assert_num_queries(0):
        stored = stored_changes([("In", project, [task, project, "x", Project(name="New")])])
        secret = Named("tracker.project", str(project.pk))
        assert objects_in(stored) == {secret, Named("tracker.workpackage", str(task.pk))}
        assert shown_changes(stored, {secret}) == [
            ["In", "(hidden)", "Fix login, (hidden), x, New"]
        ]
    assert (secret.model, Named("gone.model", "1").model) == (Project, None)


def test_a_time_of_day_can_be_a_parameter(ada):
    notify(ada, "{at}", params={"at": time(14, 30)})
    assert (latest(ada, "en")[1], latest(ada, "de")[1]) == ("2:30 p.m.", "14:30")
