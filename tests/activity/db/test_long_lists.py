"""Lists with more values than a statement may have parameters."""

from uuid import UUID

import pytest
from django.contrib.auth.models import User
from django.db import connection
from django.db.models import F, Q

from activity import db
from activity.db.compiled import RowsByKey
from activity.models import Resource
from notifications import Inbox, notify
from tests.support.factories import crowd

TOO_MANY = 66_000


@pytest.fixture(autouse=True)
def _server_side_binding(db, monkeypatch):
    if connection.vendor == "postgresql":
        from django.db.backends.postgresql.base import ServerBindingCursor

        connection.ensure_connection()
        monkeypatch.setattr(connection.connection, "cursor_factory", ServerBindingCursor)
        monkeypatch.setitem(vars(connection.features), "uses_server_side_binding", True)


@pytest.mark.parametrize(
    ("column", "key"),
    [
        ("int_id", lambda n: n),
        ("uuid_id", lambda n: UUID(int=n)),
        ("object_id", lambda n: f"{n}: 100% o'clock %s \\ {{ü}}"),
    ],
)
def test_each_type_of_key_is_found(column, key):
    inside, outside = (Resource.objects.create(**{column: key(n)}) for n in (7, TOO_MANY))
    keys = db.in_list(Resource._meta.get_field(column), [None, *map(key, range(TOO_MANY))])
    listed = Q(**{f"{column}__in": keys})
    assert list(Resource.objects.filter(listed)) == [inside]
    assert list(Resource.objects.exclude(listed)) == [outside]


def test_rows_are_loaded_by_any_number_of_keys(ada):
    names = RowsByKey(User, lambda: ["username"])
    assert names(range(ada.pk, ada.pk + TOO_MANY)) == [["ada"]]


def test_an_inbox_is_changed_by_any_number_of_ids(ada):
    notify(ada, "News")
    [item] = Inbox(ada).list()
    assert Inbox(ada).filter(ids=range(item.id, item.id + TOO_MANY)).mark_read() == 1


@pytest.mark.integration
def test_a_list_of_100000_users_is_notified(task):
    team = crowd(100_000)
    members = task.project.members.through
    db.insert_select(members, team, project=task.project.pk, user=F("pk"))
    assert notify(list(team), "News", resource=task, key="once") == 100_000
