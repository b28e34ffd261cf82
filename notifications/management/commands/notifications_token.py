from argparse import ArgumentParser
from datetime import timedelta
from typing import Any

from django.core.management.base import CommandError
from django.utils import timezone

from activity import people
from activity.management.base import MigratedCommand
from activity.validation import InvalidArgument
from notifications.users import tokens


class Command(MigratedCommand):
    help = "Print a new API token for a user."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("username")
        parser.add_argument("--name", default="", help="what the token is for")
        parser.add_argument("--days", type=int, help="expire after this many days (default: never)")

    def handle(self, username: str, name: str, days: int | None, **options: Any) -> None:
        if (user := people.find_active(username)) is None:
            raise CommandError(f"There is no active user {username!r}.")
        if days is not None and not 1 <= days <= 36_500:
            raise CommandError("--days must be from 1 to 36500.")
        try:
            _, secret = tokens.issue(user, name, timezone.now() + timedelta(days) if days else None)
        except InvalidArgument as error:
            raise CommandError(str(error)) from None
        self.stdout.write(secret)
