"""Run in an environment that holds django-notifications: fills a new database through it.

Prints Ada's notifications as that package describes them, newest first.
"""

import json
import sys
from datetime import UTC, datetime, timedelta

import django
from django.conf import settings
from django.core.management import call_command

settings.configure(
    DATABASES={"default": json.loads(sys.argv[1])},
    INSTALLED_APPS=["django.contrib.auth", "django.contrib.contenttypes", "notifications"],
    DJANGO_NOTIFICATIONS_CONFIG={"USE_JSONFIELD": True, "SOFT_DELETE": True},
    USE_TZ=True,
)
django.setup()
call_command("migrate", verbosity=0)

from django.contrib.auth.models import Group, User  # noqa: E402

from notifications.signals import notify  # noqa: E402

ada, ben = (User.objects.create(username=name) for name in ("ada", "ben"))
team, board = (Group.objects.create(name=name) for name in ("Team", "Board"))
team.user_set.add(ada, ben)
start = datetime(2021, 10, 31, 0, 30, 0, 123456, UTC)


def send(hours, sender, verb, recipient=ada, **options):
    at = start + timedelta(hours=hours)
    notify.send(sender, recipient=recipient, verb=verb, timestamp=at, **options)


send(3, ben, "joined", team, target=team, description="Grüße 🎉\n{actor}")
send(1, ben, "added", action_object=board, target=team, level="warning", order={"id": 7})
send(2, team, "met {resource}", public=False)
send(0, ada, "made", action_object=board)
ada.notifications.get(verb="added").mark_as_read()
for number in range(int(sys.argv[2])):
    send(-1 - number, ada, f"sent {number}", ben)

described = [
    {
        "subject": str(row).removesuffix(f" {row.timesince()} ago"),
        "text": row.description or "",
        "created_at": row.timestamp.isoformat(timespec="milliseconds").replace("+00:00", "Z"),
        "read": not row.unread,
        "level": row.level,
        "data": row.data or {},
    }
    for row in ada.notifications.all()
]
print(json.dumps(described))
