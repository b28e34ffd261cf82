"""What the release handed out, promised or queued still works after the upgrade."""

import pytest

from tests.upgrade.comparing import without_isolates
from tests.upgrade.host.data import UNTIDY

pytestmark = [pytest.mark.integration, pytest.mark.upgrade]


@pytest.fixture
def life(findings):
    return findings["life"]


def test_tokens_open_what_they_did(life):
    assert life["tokens"] == {"mira": 200, "omar": 200, "expired": 401, "revoked": 401}


def test_the_queued_job_runs(life):
    assert life["job"]["results"] == [["notifications.delivery.tasks.deliver", "SUCCESSFUL", ""]]


def test_the_waiting_delivery_goes_out_with_its_details(life):
    [mail] = life["job"]["mails"]
    assert (mail["to"], mail["subject"]) == ("mira@example.com", "Waiting for the worker")
    assert f"zulu: {UNTIDY}\nAmount: 99.90\nalpha: last\n" in without_isolates(mail["body"])


@pytest.mark.parametrize("tick", ["early_tick", "repeated_tick"])
def test_nothing_comes_early_or_twice(life, tick):
    assert life[tick] == {"mails": [], "arrived": {}}


def test_what_was_scheduled_or_snoozed_falls_due(life):
    details = {
        "Scheduled": [["zulu", UNTIDY], ["alpha", ""]],
        f"Reminder: Fix {UNTIDY}": [["note", UNTIDY]],
        **{f"Snoozed when {state}": [["state", state]] for state in ("new", "seen", "read")},
    }
    assert life["due_tick"]["arrived"] == {
        subject: {"read": False, "details": pairs} for subject, pairs in details.items()
    }
    hers = [mail for mail in life["due_tick"]["mails"] if mail["to"] == "mira@example.com"]
    assert sorted(mail["subject"].split()[0] for mail in hers) == ["Reminder:", "Scheduled"]


def test_the_held_digest_goes_out(life):
    [digest] = [mail for mail in life["due_tick"]["mails"] if mail["to"] == "omar@example.com"]
    assert f"Notiz: {UNTIDY}\nb: 0\n" in without_isolates(digest["body"])
    assert "plan.png" in digest["body"]


def test_a_used_key_still_blocks_a_repeat(life):
    assert life["keys"] == {"used": 0, "used and deleted": 0, "unused": 1}


def test_watches_mutes_and_switches_still_act(life):
    assert life["choices"] == {
        "mira": {
            "News of Watched": "watched",
            "Word of Watched": "subscribed",
            "Switched on for the project": "created",
        },
        "omar": {"News of Watched": "subscribed", "News of Muted": "subscribed"},
        "lena": {"Word of Watched": "subscribed", "Word of Muted": "subscribed"},
    }


def test_the_link_that_was_mailed_still_unsubscribes(life):
    assert life["unsubscribing"] == {
        "get": 200,
        "mails after get": 1,
        "post": 200,
        "mails after post": 0,
    }
