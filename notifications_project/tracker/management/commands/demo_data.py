import time
from datetime import timedelta
from typing import Any

from django.contrib.auth.models import User
from django.core.management import call_command
from django.core.management.base import BaseCommand
from django.db import transaction
from django.utils import timezone

from notifications import notify, remind, watch
from notifications_project.tracker import work
from notifications_project.tracker.models import Project

PASSWORD = "demo"
PEOPLE = {"ada": "Ada Byron", "ben": "Ben Okafor", "cleo": "Cleo Marsh", "admin": "Site Admin"}


class Command(BaseCommand):
    help = "Load the demo's users and data, unless they are already there."

    @transaction.atomic
    def handle(self, **options: Any) -> None:
        if not User.objects.filter(username__in=PEOPLE).exists():
            _fill(*(_person(username, name) for username, name in PEOPLE.items()))


def _person(username: str, name: str) -> User:
    first, last = name.split()
    create = User.objects.create_superuser if username == "admin" else User.objects.create_user
    return create(username, f"{username}@example.com", PASSWORD, first_name=first, last_name=last)


def _project(name: str, *members: User) -> Project:
    project = Project.objects.create(name=name)
    project.members.set(members)
    return project


def _fill(ada: User, ben: User, cleo: User, admin: User) -> None:
    """Ada's inbox ends up with every reason."""
    today, day = timezone.localdate(), timedelta(days=1)
    website = _project("Website", ada, ben, cleo, admin)
    mobile = _project("Mobile app", ada, ben, cleo)
    watch(ada, website)

    notify([ada, ben, cleo, admin], "Welcome to the tracker", link="/inbox/")

    search = work.create(ben, website, "Add search to the docs")
    work.change(ben, search, status="In progress")
    work.change(cleo, search, priority="High")
    work.change(ben, search, due_date=today + 14 * day)
    work.comment(cleo, search, "The index builds in four seconds now.")
    work.attach(cleo, search, "wireframe.svg")
    work.attach(cleo, search, "chart.svg")

    offline = work.create(ada, mobile, "Offline mode")
    work.comment(ben, offline, "Drafts now survive a restart.")
    work.comment(cleo, offline, "Works on the train, too.")

    release = work.create(ben, mobile, "Release 2.0", responsible=ada, start_date=today + day)
    login = work.create(cleo, website, "Fix the login page", assignee=ada, due_date=today + day)
    work.comment(ben, login, "@ada can you look at the redirect before Friday?")

    work.create(ben, website, "Renew the certificate", assignee=ada, due_date=today - day)

    soon = timezone.now() + timedelta(seconds=1)
    remind(ada, release, soon, "Ask about the store listing")
    work.invite(cleo, _project("Brand refresh", cleo), ada)

    # Date alerts and the reminder arrive as they would on a live site.
    time.sleep(max(0, (soon - timezone.now()).total_seconds()))
    call_command("notifications_tick")
