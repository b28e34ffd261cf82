from uuid import uuid4

from django.conf import settings
from django.contrib.contenttypes.fields import GenericForeignKey
from django.contrib.contenttypes.models import ContentType
from django.db import models

from activity import resources
from tests.hosts.shop.models import Branch


class Remark(models.Model):
    """About anything, moderated, and perhaps a guest's."""

    uuid = models.UUIDField(primary_key=True, default=uuid4)
    kind = models.ForeignKey(ContentType, models.CASCADE, db_constraint=False)  # no migrations
    key = models.TextField()
    about = GenericForeignKey("kind", "key")
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, null=True)
    words = models.TextField(null=True)  # noqa: DJ001
    is_approved = models.BooleanField(default=True)


class Question(Remark):
    class Meta:
        proxy = True


@resources.register_comments(Remark)
class Remarks(resources.CommentType):
    resource_field, text_field, author_field = "about", "words", "user"

    def is_shown(self, remark):
        return remark.is_approved


class Review(Remark):
    """Defined after its parent was registered."""


class Scribble(models.Model):
    """Lives in the second database, and has a key of two columns."""

    pk = models.CompositePrimaryKey("branch_key", "number")
    branch_key = models.UUIDField()
    number = models.IntegerField()
    text = models.TextField()


@resources.register_comments(Scribble)
class Scribbles(resources.CommentType):
    author_field = ""

    def resource(self, scribble):
        return Branch.objects.get(pk=scribble.branch_key)
