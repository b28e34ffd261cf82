"""Describes the tracker's models to the notification apps."""

from collections.abc import Sequence
from typing import Any

from django.contrib.auth.models import User
from django.db.models import QuerySet

from activity import register_filter, register_type, resources
from notifications_project.tracker.models import Attachment, Comment, Project, WorkPackage

_EVENTS = {
    "status": ("processed", "{actor} changed the status of {resource}"),
    "priority": ("prioritized", "{actor} changed the priority of {resource}"),
    "start_date": ("scheduled", "{actor} rescheduled {resource}"),
    "due_date": ("scheduled", "{actor} rescheduled {resource}"),
}


@resources.register(Project)
class ProjectResource(resources.ResourceType):
    def visible_to(self, user: User) -> QuerySet[Project]:
        return Project.objects.filter(members=user)


@resources.register(WorkPackage)
class WorkPackageResource(resources.ResourceType):
    track = ["status", "priority", "start_date", "due_date", "subject", "assignee", "responsible"]
    auto_watch = ["author"]
    start_field = "start_date"
    due_field = "due_date"

    def event(self, obj: WorkPackage, type: str, changed: Sequence[str]) -> tuple[str, Any] | None:
        if type == "updated" and changed[0] in _EVENTS:
            return _EVENTS[changed[0]]
        return super().event(obj, type, changed)

    def audience(self, obj: WorkPackage) -> QuerySet[User]:
        return obj.project.members.all()

    def unfinished(self) -> QuerySet[WorkPackage]:
        return WorkPackage.objects.exclude(status="Closed")

    def project(self, obj: WorkPackage) -> Project:
        return obj.project

    def visible_to(self, user: User) -> QuerySet[WorkPackage]:
        return WorkPackage.objects.filter(project__members=user)

    def people(self, obj: WorkPackage) -> dict[str, Any]:
        return {"assigned": obj.assignee, "responsible": obj.responsible}


@resources.register_comments(Comment)
class Comments(resources.CommentType):
    resource_field, text_field, author_field = "work_package", "text", "author"
    format = "markdown"


@resources.register(Attachment)
class AttachmentResource(resources.ResourceType):
    def project(self, obj: Attachment) -> Project:
        return obj.work_package.project

    def visible_to(self, user: User) -> QuerySet[Attachment]:
        return Attachment.objects.filter(work_package__project__members=user)

    def previews(self, obj: Attachment) -> list[resources.Preview]:
        link = obj.get_absolute_url()
        return [resources.Preview(obj.source, link, obj.filename, "image/svg+xml", obj.pk)]


register_type("created", "New work packages")
register_type("commented", "Comments")
register_type("processed", "Status changes")
register_type("prioritized", "Priority changes")
register_type("scheduled", "Date changes")
register_type("updated", "Other changes")
register_type("deleted", "Deleted work packages")
register_type("attached", "Attachments")
register_filter("comments", "Comments", types=["commented"], priority=10)
register_filter("files", "Files", types=["attached"], priority=20)
