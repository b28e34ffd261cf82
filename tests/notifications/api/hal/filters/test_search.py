from datetime import date

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from activity import record
from activity.text import drafts
from notifications import Preferences, notify, remind
from notifications.sending import dispatch
from tests.notifications.api.hal.conftest import NOTIFICATIONS, subjects, where
from tests.support.factories import UserFactory


def total(api, words):
    return api.get(NOTIFICATIONS, search=words)["total"]


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("okafor", 1),
        ("login   COMMENTED ben", 1),
        ('"commented on fix"', 1),
        ('"fix on"', 0),
        ("“on fix”", 1),
        ("„fix on“", 0),
        ('ben "on fix', 1),
        ("ISTANBUL", 1),
        ("login nothing", 0),
        ("GRÜSSE", 1),
        ("gru\u0308ße", 1),
        ("請求 🎉", 1),
        ("100%", 1),
        ("1%0", 0),
        ("_", 0),
        ("\\", 0),
        ("actor", 0),
        ("{resource}", 0),
    ],
)
def test_it_finds_what_the_reader_reads(api, ada, ben, task, words, expected):
    comment = "@ada Grüße, 請求書 🎉 100% İstanbul"
    record("commented", task, "{actor} commented on {resource}", actor=ben, comment=comment)
    assert total(api, words) == expected
    assert api.get("/api/v3/activities", search=words)["total"] == expected
    assert api.get(NOTIFICATIONS, filters=[where("search", "**", words)])["total"] == expected


def test_it_reads_details_in_the_readers_language(api, ada, task, clock):
    remind(ada, task, clock.after(hours=1), "Call back")
    clock.tick(hours=2)
    assert (total(api, "reminder call"), total(api, "erinnerung")) == (1, 0)
    Preferences(ada).update(language="de")
    assert (total(api, "reminder call"), total(api, "erinnerung")) == (0, 1)
    assert api.get(NOTIFICATIONS, search="erinnerung", pageSize=0)["total"] == 1


def test_it_reveals_nothing_that_the_reader_cannot_read(api, ada, ben, task):
    kim = UserFactory(username="kim@secret.example")
    notify(ada, "{who} joined", actor=kim, params={"who": kim, "unused": "password"})
    notify(ada, "{resource}", resource=task)
    notify(ben, "Fix his own")
    task.project.members.remove(ada)
    found = {words: total(api, words) for words in ("kim", "secret", "password", "fix")}
    assert found == {"kim": 1, "secret": 0, "password": 0, "fix": 0}


def test_it_reads_in_batches_and_refuses_past_its_limit(api, ada, monkeypatch):
    monkeypatch.setattr("activity.text.search._BATCH", 2)
    monkeypatch.setattr("activity.text.search.MAX_SEARCHED", 5)
    notify(ada, "old word")
    since = timezone.now().isoformat()
    for number in range(5):
        notify(ada, f"word {number}")
    assert "at most 5" in api.get(NOTIFICATIONS, 422, search="word")["message"]
    narrowed = api.get(NOTIFICATIONS, search="word", createdAt_after=since)
    assert subjects(narrowed) == [f"word {number}" for number in reversed(range(5))]


def test_it_costs_no_query_per_row(api, ada, task):
    def cost(added):
        for _ in range(added):
            notify(ada, "{actor}", actor=UserFactory(), resource=task, details={"note": "word"})
        with CaptureQueriesContext(connection) as queries:
            assert total(api, "word")
        return len(queries)

    cost(1)
    assert cost(1) == cost(30)


def test_every_kind_of_text_is_found_as_the_list_shows_it(api, ada, ben, task):
    leaver, params = UserFactory(), {"day": date(2031, 2, 3), "who": ben, "typed": "{project}"}
    notify(ada, "{actor} left {project}", actor=leaver, resource=task)
    notify(
        ada, "{actor} and {resource} name nothing", message="{typed} {who}: {day}", params=params
    )
    dispatch.send(ada, drafts.draft("Someone", verbatim=True))
    leaver.delete()
    Preferences(ada).update(language="de")
    for shown in api.get(NOTIFICATIONS)["_embedded"]["elements"]:
        phrases = " ".join(f'"{shown[part]}"' for part in ("subject", "message") if shown[part])
        assert subjects(api.get(NOTIFICATIONS, search=phrases)) == [shown["subject"]]


def test_a_date_detail_is_found_as_the_api_and_as_the_pages_give_it(api, ada):
    notify(ada, "Due", details={"dueDate": date(2030, 1, 31)})
    assert [total(api, words) for words in ("2030-01-31", '"Jan. 31"', "Feb")] == [1, 1, 0]
