import os
from typing import Any

from django.conf import settings
from django.db import models

from benchmarks.site.settings import PACKAGE


class Titled(models.Model):
    title = models.CharField(max_length=100)

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return self.title

    def get_absolute_url(self) -> str:
        return f"/{self._meta.model_name}/{self.pk}/"


class Project(Titled):
    members = models.ManyToManyField(settings.AUTH_USER_MODEL)


class Work(Titled):
    project = models.ForeignKey(Project, models.CASCADE)

    class Meta:
        abstract = True


class Task(Work):
    pass


class Document(Work):
    pass


class Ticket(Work):
    pass


WORK = (Task, Document, Ticket)

if PACKAGE == "ours":
    from activity import resources

    class Open(resources.ResourceType):
        def project(self, obj: Any) -> Any:
            return getattr(obj, "project", None)

    class ForMembers(Open):
        def visible_to(self, user: Any) -> Any:
            members = "members" if self.model is Project else "project__members"
            return self.model._default_manager.filter(**{members: user})

    class WithOneProjectHidden(ForMembers):
        def visible_to(self, user: Any) -> Any:
            project = "pk" if self.model is Project else "project"
            return super().visible_to(user).filter(**{f"{project}__gt": 1})

    RULES = {"": Open, "members": ForMembers, "hiding": WithOneProjectHidden}
    for model in (Project, *WORK):
        resources.register(model)(RULES[os.environ.get("BENCH_RULES", "")])
