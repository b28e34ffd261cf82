"""Code that was written from a release's manual still runs."""

import pytest

pytestmark = [pytest.mark.integration, pytest.mark.upgrade]

# One from each source, so that a way of finding names cannot dry up unnoticed.
LANDMARKS = {
    "import activity.resources.Preview",
    "import notifications.signals.notification_sent",
    "import notifications.api.nextcloud.urls",
    "import notifications.delivery.tasks.deliver",
    "member notifications.delivery.EmailChannel.compose",
    "argument notifications.notify(key) is optional",
    "argument activity.Stream.list(oldest_first)",
    "An item snoozed_until",
    "A thread's other_actors",
    "The event has members",
    "An envelope has is_digest",
    "A mail's context has unsubscribe_url",
    "An entry's reason_label",
    "setting RETENTION_DAYS is known",
    "setting NO_SUCH_KEY is refused",
    "command notifications_prune --include-unread",
    "URL name watching is /inbox/watching/",
    "route POST /api/v3/tasks/1/mute answers 204",
    "static hal_notifications/client.js",
    "template hal_notifications/mail/entry.html",
}


def lost(findings, names):
    return sorted({*findings["released"]["names"]} - {*names})


def failed(examples):
    return {example: error for example, error in examples.items() if error}


def test_every_kind_of_name_is_found_in_the_release(findings):
    assert LANDMARKS - {*findings["released"]["names"]} == set()


def test_no_public_name_is_lost(findings):
    assert lost(findings, findings["names"]) == []


def test_every_example_runs(findings):
    languages = {example.rpartition(" ")[2] for example in findings["examples"]}
    assert languages >= {"(python)", "(py)", "(django)", "(sh)"}
    errors = failed(findings["examples"])
    assert not errors, "\n".join(f"{example}\n{error}" for example, error in errors.items())


def test_a_lost_name_is_noticed(findings):
    noticed = lost(findings, findings["lost_names"]["names"])
    assert {*noticed} >= {
        "import notifications.unmute",
        "member notifications.Inbox.unarchive",
        "argument notifications.withdraw(recipients)",
        "command notifications_prune",
        "route GET /api/notifications answers 200",
        "static hal_notifications/bell.js",
        "template hal_notifications/mail/digest.txt",
    }
    untouched = {"import notifications.mute", "route GET /api/v3/notifications answers 200"}
    assert untouched <= {*findings["lost_names"]["names"]}


def test_an_example_that_needs_a_lost_name_fails(findings):
    [error] = failed(findings["lost_names"]["examples"]).values()
    assert "cannot import name 'unmute'" in error
