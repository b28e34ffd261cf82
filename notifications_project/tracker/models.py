from django.contrib.auth.models import User
from django.db import models
from django.templatetags.static import static
from django.urls import reverse
from django.utils.safestring import SafeString
from markdown_it import MarkdownIt

_markdown = MarkdownIt("js-default", {"breaks": True}).disable("image")  # which escapes HTML


class Project(models.Model):
    name = models.CharField(max_length=100)
    members = models.ManyToManyField(User, related_name="projects")

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("project", args=[self.pk])


class WorkPackage(models.Model):
    STATUSES = {name: name for name in ("New", "In progress", "Closed")}
    PRIORITIES = {name: name for name in ("Low", "Normal", "High")}

    project = models.ForeignKey(Project, models.CASCADE, related_name="work_packages")
    subject = models.CharField(max_length=200)
    status = models.CharField(max_length=20, choices=STATUSES, default="New")
    priority = models.CharField(max_length=20, choices=PRIORITIES, default="Normal")
    assignee = models.ForeignKey(User, models.SET_NULL, "+", null=True, blank=True)
    responsible = models.ForeignKey(User, models.SET_NULL, "+", null=True, blank=True)
    start_date = models.DateField(null=True, blank=True)
    due_date = models.DateField(null=True, blank=True)

    def __str__(self) -> str:
        return self.subject

    def get_absolute_url(self) -> str:
        return reverse("work_package", args=[self.pk])


class Comment(models.Model):
    work_package = models.ForeignKey(WorkPackage, models.CASCADE, related_name="comments")
    author = models.ForeignKey(User, models.SET_NULL, "+", null=True)
    text = models.TextField("comment", max_length=5000)
    created_at = models.DateTimeField(auto_now_add=True)

    @property
    def html(self) -> SafeString:
        return SafeString(_markdown.render(self.text))


class Attachment(models.Model):
    """An image. The demo takes no uploads, so it is one of the tracker's static files."""

    work_package = models.ForeignKey(WorkPackage, models.CASCADE, related_name="attachments")
    filename = models.CharField(max_length=100)

    def __str__(self) -> str:
        return self.filename

    def get_absolute_url(self) -> str:
        return self.work_package.get_absolute_url()

    @property
    def source(self) -> str:
        return static(f"tracker/{self.filename}")


class Invitation(models.Model):
    project = models.ForeignKey(Project, models.CASCADE, related_name="+")
    guest = models.ForeignKey(User, models.CASCADE, related_name="+")
    answered = models.BooleanField(default=False)

    def __str__(self) -> str:
        return self.project.name
