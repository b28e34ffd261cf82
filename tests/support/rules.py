"""Gives the demo's work packages the rules of a helpdesk, or of a site that shares them."""

from django.db.models import Q

from notifications_project.tracker.models import WorkPackage
from notifications_project.tracker.resources import WorkPackageResource


def for_staff(self, user):
    return WorkPackage.objects.all() if user.is_staff else WorkPackage.objects.none()


def for_members_and_assignee(self, user):
    return WorkPackage.objects.filter(Q(project__members=user) | Q(assignee=user))


def keep_notes_for(monkeypatch, rule=for_staff):
    monkeypatch.setattr(WorkPackageResource, "internal_visible_to", rule)


def share_with_assignee(monkeypatch):
    monkeypatch.setattr(WorkPackageResource, "visible_to", for_members_and_assignee)
    monkeypatch.setattr(WorkPackageResource, "visible_without_project", True)


def set_staff(user, is_staff=True):
    user.is_staff = is_staff
    user.save()
