from django.contrib.auth.models import User
from django.core.management import call_command

from notifications import Inbox
from notifications.vocabulary import reasons


def test_the_demo_data_covers_every_reason_and_loads_once(db, tracking):
    call_command("demo_data")
    inbox = Inbox(User.objects.get(username="ada"))
    items = inbox.list(100)
    assert {item.reason for item in items} == set(reasons.BUILT_IN)
    alerts = [item for item in items if item.reason == "dateAlert"]
    assert {name for item in alerts for name in item.details} == {"startDate", "dueDate"}
    call_command("demo_data")
    assert inbox.count() == len(items)
