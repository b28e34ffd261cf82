"""Each type of primary key works under a rule, or is refused."""

from datetime import UTC, date, datetime, time, timedelta, timezone
from decimal import Decimal
from uuid import UUID

import pytest
from django.core import checks

from activity import Stream, record
from activity.resources import snapshots
from activity.resources.types import type_for
from notifications import Inbox, InvalidArgument, notify, watch, watch_state
from tests.hosts.depot.models import KEYED, Code, Label, Pair

pytestmark = pytest.mark.django_db

NOON = datetime(2030, 1, 2, 12, 0, 0, 500, UTC)
# A key as a caller may spell it, and a neighbour that must not be taken for it.
KEYS = {
    "Int": ("7", 70),
    "Date": ("2030-01-02", date(2030, 2, 1)),
    "DateTime": (NOON.astimezone(timezone(timedelta(hours=5))), NOON.replace(microsecond=0)),
    "Time": ("12:30", time(12, 30, 0, 1)),
    "Duration": (timedelta(days=-1, seconds=5), timedelta(seconds=5)),
    "Decimal": (Decimal("1.0"), Decimal("1.01")),
    "Float": (1, 1.0000000001),
    "Bool": (0, True),
    "Bytes": (memoryview(b"\x00/'a"), b"\x00/'A"),
    "Address": ("2001:0DB8:0::1", "10.0.0.1"),
    "Path": ("/srv/a.txt", "/srv/b.txt"),
    "File": ("a.txt", "b.txt"),
    "Uuid": ("AB" * 16, UUID(int=1)),
    "Text": ("abc", "ABC"),
    "Text with a space": ("abc", "abc "),
    "Text as a number": (7, "07"),
    "LongText": ("a" * 255, "a" * 254),
    "Code": (255, Code(16)),
}
KEYS |= {f"Of{name}": KEYS[name] for name in ("Decimal", "DateTime", "Code")}


def make(name, key, owner, title):
    model = KEYED[name.split()[0]]
    if name.startswith("Of"):
        make(name[2:], key, owner, "Parent")
    return model.objects.create(pk=key, owner=owner, title=title)


def titles(user):
    inbox, stream = Inbox(user), Stream(user)
    listed = [item.subject.plain for item in inbox.list()]
    assert [event.subject.plain for event in stream.list()] == listed
    assert inbox.count() == stream.count() == len(inbox.threads()) == len(listed)
    return listed


@pytest.mark.parametrize("name", KEYS)
def test_a_key_works_under_a_rule(client, ada, ben, name):
    given = make(name, KEYS[name][0], ada, "Mine")
    neighbour = make(name, KEYS[name][1], ada, "Given away")
    objects = type(given).objects
    for obj in (given, neighbour):
        watch(ada, obj)
        record("updated", obj, "{resource}", audience=[ada, ben])
    loaded = objects.get(title="Mine")
    assert watch_state(ada, loaded) == "watched"
    assert (titles(ada), titles(ben)) == (["Given away", "Mine"], [])
    assert snapshots.stored_among(objects.filter(title="Mine")).get().title == "Mine"

    client.force_login(ada)
    [_, element] = client.get("/api/v3/notifications").json()["_embedded"]["elements"]
    href = element["_links"]["resource"]["href"]
    asked = {"resourceId": Inbox(ada).list()[1].resource.object_id}
    assert client.get("/api/v3/notifications", asked).json()["total"] == 1

    objects.filter(title="Given away").update(owner=ben)
    assert titles(ada) == ["Mine"]
    assert client.post(f"{href}/mute", "{}", "application/json").status_code == 204
    assert watch_state(ada, given) == "muted"
    for nonsense in ("no-such", "nan", "999999999 days", "9" * 30, "b'", "0001-01-01 00:00+05:00"):
        assert (
            client.get(f"/api/v3/{type_for(type(given)).collection}/{nonsense}").status_code == 404
        )

    loaded.delete()
    assert (Inbox(ada).count(), Stream(ada).count()) == (0, 1)


def test_a_project_with_such_a_key_guards(ada, ben):
    old, new = (make("Decimal", key, ada, "Project") for key in (1, 2))
    label = Label.objects.create(on=old)
    notify(ada, "Hello", resource=label)
    label.on = new
    label.save()
    assert Inbox(ada).count() == len(Inbox(ada).list()) == 1
    type(new).objects.filter(pk=2).update(owner=ben)
    assert Inbox(ada).count() == len(Inbox(ada).list()) == 0


@pytest.mark.parametrize(
    ("name", "key", "problem"),
    [("LongText", "a" * 256, "has 256 characters"), ("OneWay", Code(255), "cannot read")],
    ids=["long", "unreadable"],
)
def test_a_key_that_cannot_work_is_refused(ada, name, key, problem):
    obj = make(name, key, ada, "Odd")
    with pytest.raises(InvalidArgument, match=problem):
        notify(ada, "Hello", resource=obj)


def test_a_composite_key_is_refused_and_breaks_nothing(client, ada, order):
    pair = Pair.objects.create(left=1, right=2, owner=ada)
    with pytest.raises(InvalidArgument, match="composite"):
        notify(ada, "Hello", resource=pair)
    notify(ada, "Hello", resource=order)
    client.force_login(ada)
    assert client.get("/api/v3/notifications").json()["total"] == 1
    assert client.get("/api/v3/pairs/1").status_code == 404
    pair.save()
    pair.delete()


def test_the_checks_name_those_models():
    found = [m for m in checks.run_checks() if m.id.startswith("hal_activity")]
    assert {(m.id, m.msg.split()[0]) for m in found} == {
        ("hal_activity.E005", "depot.Pair"),
        ("hal_activity.W003", "depot.LongText's"),
    }
