from django.contrib.auth.models import User
from django.db import models

from activity import register_filter, register_type, resources


class Titled(models.Model):
    title = models.CharField(max_length=200)

    class Meta:
        abstract = True

    def __str__(self):
        return self.title

    def get_absolute_url(self):
        return f"/{self._meta.model_name}s/{self.pk}"


class Project(Titled):
    members = models.ManyToManyField(User, related_name="+")


class Task(Titled):
    project = models.ForeignKey(Project, models.CASCADE)
    assignee = models.ForeignKey(User, models.SET_NULL, "+", null=True)
    due_date = models.DateField(null=True)


class Image(Titled):
    """Has no rule of its own, so its project's guards it."""

    project = models.ForeignKey(Project, models.CASCADE)


class Note(Titled):
    """Never registered, and keyed by text."""

    id = models.CharField(primary_key=True, max_length=50)


class Chore(Titled):
    """The `Task` that the manual's examples register."""

    project = models.ForeignKey(Project, models.CASCADE)
    assignee = models.ForeignKey(User, models.SET_NULL, "+", null=True)
    starts_on = models.DateField(null=True)
    deadline = models.DateField(null=True)
    done = models.BooleanField(default=False)


@resources.register(Project)
class ProjectResource(resources.ResourceType):
    def visible_to(self, user):
        return Project.objects.filter(members=user)


@resources.register(Task)
class TaskResource(resources.ResourceType):
    due_field = "due_date"
    alert_days = [1]

    def project(self, task):
        return task.project

    def visible_to(self, user):
        return Task.objects.filter(project__members=user)

    def people(self, task):
        return {"assigned": task.assignee}


@resources.register(Image)
class ImageResource(resources.ResourceType):
    def project(self, image):
        return image.project

    def previews(self, image):
        link = image.get_absolute_url()
        return [resources.Preview(f"{link}.png", link, image.title, "image/png", image.pk)]


register_type("commented", "Comments")
register_type("attached", "Attachments")
register_type("logged", "Time entries")
register_filter("comments", "Comments", types=["commented"])
