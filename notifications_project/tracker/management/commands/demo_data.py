import time
from datetime import timedelta
from typing import Any

from django.contrib.auth.models import User
from django.core.management import call_command
from django.core.management.base import BaseCommand
from django.db import transaction
from django.utils import timezone

from activity import acting_as
from notifications import notify, remind, watch
from notifications_project.tracker import work
from notifications_project.tracker.models import Project, WorkPackage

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


def _create(actor: User, project: Project, subject: str, **fields: Any) -> WorkPackage:
    with acting_as(actor):
        return project.work_packages.create(subject=subject, **fields)


def _change(actor: User, package: WorkPackage, **fields: Any) -> None:
    for name, value in fields.items():
        setattr(package, name, value)
    with acting_as(actor):
        package.save()


def _comment(author: User, package: WorkPackage, text: str) -> None:
    package.comments.create(author=author, text=text)


def _fill(ada: User, ben: User, cleo: User, admin: User) -> None:
    """Ada's inbox ends up with every reason."""
    today, day = timezone.localdate(), timedelta(days=1)
    website = _project("Website", ada, ben, cleo, admin)
    mobile = _project("Mobile app", ada, ben, cleo)
    watch(ada, website)

    notify([ada, ben, cleo, admin], "Welcome to the tracker", link="/inbox/")

    search = _create(ben, website, "Add search to the docs")
    _change(ben, search, status="In progress")
    _change(cleo, search, priority="High")
    _change(ben, search, due_date=today + 14 * day)
    _comment(cleo, search, "The index builds in **four seconds** now.")
    work.attach(cleo, search, "wireframe.svg")
    work.attach(cleo, search, "chart.svg")

    offline = _create(ada, mobile, "Offline mode")
    _comment(ben, offline, "Drafts now survive a restart.")
    _comment(cleo, offline, "Works on the train, too.")

    release = _create(ben, mobile, "Release 2.0", responsible=ada, start_date=today + day)
    login = _create(cleo, website, "Fix the login page", assignee=ada, due_date=today + day)
    _comment(ben, login, "@ada can you look at the redirect before Friday?")

    _create(ben, website, "Renew the certificate", assignee=ada, due_date=today - day)

    soon = timezone.now() + timedelta(seconds=1)
    remind(ada, release, soon, "Ask about the store listing")
    work.invite(cleo, _project("Brand refresh", cleo), ada)

    # Date alerts and the reminder arrive as they would on a live site.
    time.sleep(max(0, (soon - timezone.now()).total_seconds()))
    call_command("notifications_tick")
