from uuid import uuid4

from django.contrib.auth.models import User
from django.db import models
from django.utils.translation import gettext_lazy as _

from activity import resources


class Named(models.Model):
    name = models.CharField(max_length=50, default="Thing")

    class Meta:
        abstract = True

    def __str__(self):
        return self.name


class Board(Named):
    members = models.ManyToManyField(User, related_name="boards")


class Label(Named):
    code = models.CharField(max_length=10, unique=True, null=True)  # noqa: DJ001


class Task(Named):
    class Status(models.IntegerChoices):
        OPEN = 1, "Open"
        DONE = 2, _("Yes")  # which Django translates

    board = models.ForeignKey(Board, models.CASCADE)
    status = models.IntegerField(choices=Status, default=1)
    assignee = models.ForeignKey(User, models.SET_NULL, "+", null=True, blank=True)
    reviewer = models.ForeignKey(
        User, models.SET_NULL, "+", verbose_name=_("user"), null=True, blank=True
    )
    labels = models.ManyToManyField(Label, blank=True, related_name="tasks")
    assistants = models.ManyToManyField(User, blank=True, related_name="+")
    blockers = models.ManyToManyField("self", symmetrical=False, related_name="blocked")
    twins = models.ManyToManyField("self")
    assigned_too = models.ManyToManyField(User, through="Duty", related_name="duties")


class Duty(models.Model):
    task = models.ForeignKey(Task, models.CASCADE)
    user = models.ForeignKey(User, models.CASCADE, to_field="username")


class Chore(Task):
    class Meta:
        proxy = True


class Bug(Task):
    severity = models.IntegerField(default=0)


def sizes():
    return {"Small": {"s": "Petite"}, "l": "Large"}


class Colour:
    """A site's own class, with no __eq__."""

    def __init__(self, name):
        self.name = name

    def __str__(self):
        return self.name


class ColourField(models.CharField):
    def from_db_value(self, value, expression, connection):
        return Colour(value)

    def to_python(self, value):
        return Colour(str(value))

    def get_prep_value(self, value):
        return str(value)


class Sample(Named):
    id = models.UUIDField(primary_key=True, default=uuid4)
    count = models.IntegerField(default=3, db_default=7)
    double = models.GeneratedField(
        expression=models.F("count") * 2, output_field=models.IntegerField(), db_persist=True
    )
    price = models.DecimalField(max_digits=6, decimal_places=2, default="1.50")
    day = models.DateField(default="2020-01-02")
    moment = models.DateTimeField(default="2020-01-02T03:04:05Z")
    text = models.TextField(null=True)  # noqa: DJ001
    data = models.JSONField(default=dict)
    file = models.FileField(null=True)
    blob = models.BinaryField(default=b"a")
    flag = models.BooleanField(default=False)
    size = models.CharField(max_length=5, choices=sizes, default="l")
    colour = ColourField(max_length=10, default="red")
    label = models.ForeignKey(Label, models.CASCADE, "+", to_field="code", null=True)
    loose = models.ForeignKey(Label, models.DO_NOTHING, "+", db_constraint=False, default=999_999)
    password = models.CharField(max_length=10, default="")
    touched = models.DateTimeField(auto_now=True)


class Parcel(Named):
    pass


class Note(models.Model):
    task = models.ForeignKey(Task, models.CASCADE)
    author = models.ForeignKey(User, models.CASCADE, null=True)
    text = models.TextField()
    private = models.BooleanField(default=False)
    shown = models.BooleanField(default=True)


class Slip(models.Model):
    """A comment in the second database."""

    task_key = models.IntegerField()
    text = models.TextField()


@resources.register_comments(Note)
class Notes(resources.CommentType):
    resource_field = "task"

    def is_internal(self, note):
        return note.private

    def is_shown(self, note):
        return note.shown


@resources.register_comments(Slip)
class Slips(resources.CommentType):
    author_field = ""

    def resource(self, slip):
        return Task.objects.get(pk=slip.task_key)


@resources.register(Board)
class Boards(resources.ResourceType):
    def visible_to(self, user):
        return Board.objects.filter(members=user)


@resources.register(Task)
class Tasks(resources.ResourceType):
    track = ["status", "assignee_id", "reviewer", "labels", "assistants", "assigned_too"]
    track += ["blockers", "twins"]

    def project(self, obj):
        return obj.board

    def internal_visible_to(self, user):
        return Task.objects.all() if user.is_staff else Task.objects.none()


@resources.register(Sample)
class Samples(resources.ResourceType):
    track = [
        *("count", "double", "price", "day", "moment", "text", "data", "file", "blob", "flag"),
        *("size", "colour", "label", "loose"),
    ]


@resources.register(Parcel)
class Parcels(resources.ResourceType):
    track = ["name"]
