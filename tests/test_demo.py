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


def test_the_demo_draws_a_comments_markdown_and_not_its_html(client, ada, task):
    task.comments.create(author=ada, text="**Done** <i>now</i>")
    client.force_login(ada)
    assert "<strong>Done</strong> &lt;i&gt;now" in client.get(task.get_absolute_url()).text
