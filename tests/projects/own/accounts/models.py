from django.db import models
from guardian.shortcuts import get_objects_for_user

from activity import resources


class Document(models.Model):
    title = models.CharField(max_length=100)

    def __str__(self):
        return self.title


@resources.register(Document)
class Documents(resources.ResourceType):
    def visible_to(self, user):
        return get_objects_for_user(user, "own.view_document")
