from argparse import ArgumentParser
from typing import Any

from django.core.management.base import CommandError

from activity import people
from activity.management.base import MigratedCommand
from notifications.users.exporting import export_user


class Command(MigratedCommand):
    help = "Print everything that notifications and activity hold about a user, as JSON."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("username")

    def handle(self, username: str, **options: Any) -> None:
        if (user := people.find_by_username(username)) is None:
            raise CommandError(f"There is no user {username!r}.")
        self.stdout.ending = ""
        export_user(user, self.stdout)
