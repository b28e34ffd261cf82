"""Describes the tracker's models to the notification apps."""

from typing import Any

from django.contrib.auth.models import User
from django.db.models import QuerySet

from activity import register_filter, register_type, resources
from notifications_project.tracker.models import Attachment, Project, WorkPackage


@resources.register(Project)
class ProjectResource(resources.ResourceType):
    def visible_to(self, user: User) -> QuerySet[Project]:
        return Project.objects.filter(members=user)


@resources.register(WorkPackage)
class WorkPackageResource(resources.ResourceType):
    start_field = "start_date"
    due_field = "due_date"

    def unfinished(self) -> QuerySet[WorkPackage]:
        return WorkPackage.objects.exclude(status="Closed")

    def project(self, obj: WorkPackage) -> Project:
        return obj.project

    def visible_to(self, user: User) -> QuerySet[WorkPackage]:
        return WorkPackage.objects.filter(project__members=user)

    def people(self, obj: WorkPackage) -> dict[str, Any]:
        return {"assigned": obj.assignee, "responsible": obj.responsible}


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
register_type("attached", "Attachments")
register_filter("comments", "Comments", types=["commented"], priority=10)
register_filter("files", "Files", types=["attached"], priority=20)
