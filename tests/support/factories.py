import factory
from django.contrib.auth.models import User

from activity import record
from activity.models import Activity
from activity.text.changes import stored_changes
from notifications_project.tracker.models import Project, WorkPackage


class UserFactory(factory.django.DjangoModelFactory):
    class Meta:
        model = User

    username = factory.Sequence(lambda n: f"user{n}")
    email = factory.LazyAttribute(lambda user: f"{user.username}@example.com")


class ProjectFactory(factory.django.DjangoModelFactory):
    class Meta:
        model = Project
        skip_postgeneration_save = True

    name = factory.Sequence(lambda n: f"Project {n}")

    @factory.post_generation
    def members(project, create, members):
        project.members.set(members or [])


class WorkPackageFactory(factory.django.DjangoModelFactory):
    class Meta:
        model = WorkPackage

    project = factory.SubFactory(ProjectFactory)
    subject = factory.Sequence(lambda n: f"Work package {n}")


def crowd(size, prefix="crowd"):
    """A queryset of that many new users."""
    users = (User(username=f"{prefix}{n}", email=f"{prefix}{n}@example.com") for n in range(size))
    User.objects.bulk_create(users, batch_size=2000)
    return User.objects.filter(username__startswith=prefix)


def commented(actor, task, text):
    subject, members = "{actor} commented on {resource}", task.project.members.all()
    return record("commented", task, subject, actor=actor, audience=members, comment=text)


def as_tracked(activity, changes):
    """Gives an activity these changes as tracking stores them, with their objects' identities."""
    stored = stored_changes((label, *pair) for label, pair in changes.items())
    Activity.objects.filter(pk=activity.pk).update(changes=stored)
