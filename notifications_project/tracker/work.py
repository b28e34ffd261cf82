"""What people do in the tracker. It records events; who is told is not its concern."""

from typing import Any

from django.contrib.auth.models import User
from django.core import signing
from django.db import transaction
from django.urls import reverse

from activity import record
from notifications import Action, notify, watch, withdraw
from notifications_project.tracker.models import Invitation, Project, WorkPackage

# The first changed field in this order names the event.
_EVENTS = {
    "status": ("processed", "{actor} changed the status of {resource}"),
    "priority": ("prioritized", "{actor} changed the priority of {resource}"),
    "start_date": ("scheduled", "{actor} rescheduled {resource}"),
    "due_date": ("scheduled", "{actor} rescheduled {resource}"),
}

invitation_signer = signing.Signer(salt="invitation", algorithm="sha256")


def _record(type: str, package: WorkPackage, subject: str, actor: User, **more: Any) -> None:
    record(type, package, subject, actor=actor, audience=package.project.members.all(), **more)


@transaction.atomic
def create(actor: User, project: Project, subject: str, **fields: Any) -> WorkPackage:
    package = project.work_packages.create(subject=subject, **fields)
    watch(actor, package)
    _record("created", package, "{actor} created {resource}", actor)
    return package


@transaction.atomic
def change(actor: User, package: WorkPackage, **fields: Any) -> None:
    changed = {name: value for name, value in fields.items() if getattr(package, name) != value}
    if not changed:
        return
    changes = {
        name.replace("_", " ").capitalize(): (getattr(package, name), value)
        for name, value in changed.items()
    }
    for name, value in changed.items():
        setattr(package, name, value)
    package.save()
    events = (event for name, event in _EVENTS.items() if name in changed)
    type, subject = next(events, ("updated", "{actor} updated {resource}"))
    _record(type, package, subject, actor, changes=changes)


@transaction.atomic
def comment(actor: User, package: WorkPackage, text: str) -> None:
    package.comments.create(author=actor, text=text)
    _record("commented", package, "{actor} commented on {resource}", actor, comment=text)


@transaction.atomic
def attach(actor: User, package: WorkPackage, filename: str) -> None:
    record(
        "attached",
        package.attachments.create(filename=filename),
        "{actor} attached {resource} to {package}",
        actor=actor,
        audience=package.project.members.all(),
        params={"package": package},
    )


@transaction.atomic
def invite(actor: User, project: Project, guest: User) -> None:
    invitation = Invitation.objects.create(project=project, guest=guest)
    # Signed, because an app that shows the buttons has no login on this site.
    link = reverse("invitation", args=[invitation_signer.sign(str(invitation.pk))])
    notify(
        guest,
        "{actor} invited you to {resource}",
        reason="shared",
        actor=actor,
        resource=invitation,
        actions=[Action("Accept", link, "POST", primary=True), Action("Decline", link, "DELETE")],
    )


@transaction.atomic
def answer(invitation: Invitation, *, accept: bool) -> None:
    if accept:
        invitation.project.members.add(invitation.guest)
    invitation.answered = True
    invitation.save()
    withdraw(invitation)
