import json
from io import StringIO

import pytest
from django.core.management import call_command
from django.db import connection
from django.test.utils import CaptureQueriesContext

from notifications import Inbox, export_user, notify
from notifications.models import Detail, Message
from notifications.sending.withdrawing import withdraw_messages

UNTIDY = {"zeta": '🎉 \u2028 \\ "x" {actor}', "alpha": "", "Zeta": "x" * 20_000, "mid": "שלום"}


def test_each_is_one_row_in_order_however_many_are_told(ada, ben):
    notify([ada, ben], "Hello", details={**UNTIDY, "left_out": None, "last": 7})
    expected = [*UNTIDY.items(), ("last", "7")]
    rows = Message.objects.get().details.values_list("position", "name", "value")
    assert [*rows] == [(position, *pair) for position, pair in enumerate(expected)]
    for user in (ada, ben):
        assert [*Inbox(user).list()[0].details.items()] == expected


def test_the_position_gives_the_order_and_not_the_id(ada):
    notify(ada, "Hello")
    for position, name in [(1, "second"), (0, "first")]:
        Detail.objects.create(message=Message.objects.get(), position=position, name=name)
    assert [*Inbox(ada).list()[0].details] == ["first", "second"]


def test_only_a_page_that_has_some_asks_for_them(ada):
    for number in range(3):
        notify(ada, "With", details={"note": number})
    notify(ada, "Without")

    def cost(limit):
        with CaptureQueriesContext(connection) as queries:
            items = Inbox(ada).list(limit)
        return len(queries), [item.details.get("note") for item in items]

    bare, _ = cost(1)
    assert cost(4) == (bare + 1, [None, "2", "1", "0"])


def test_a_send_that_reaches_nobody_leaves_none(ada):
    assert notify(ada, "Hello", actor=ada, details={"note": "x"}) == 0
    assert not Detail.objects.exists()


@pytest.mark.parametrize("how", ["withdrawn", "pruned"])
def test_they_go_with_their_message(ada, clock, how):
    notify(ada, "Hello", details={"note": "x"})
    if how == "withdrawn":
        withdraw_messages([Message.objects.get().pk])
    else:
        clock.tick(days=3)
        call_command("notifications_prune", "--days=1", "--include-unread", stdout=StringIO())
    assert (Message.objects.count(), Detail.objects.count()) == (0, 0)


def test_an_export_has_them_as_pairs(ada):
    notify(ada, "With", details=UNTIDY)
    notify(ada, "Without")
    export_user(ada, out := StringIO())
    exported = [row["message"]["details"] for row in json.loads(out.getvalue())["notifications"]]
    assert exported == [[[*pair] for pair in UNTIDY.items()], []]
