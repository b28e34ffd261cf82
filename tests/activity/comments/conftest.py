import pytest
from django.db.models import signals

from activity import resources
from activity.resources import comment_types
from activity.tracking import comments
from notifications import watch
from notifications_project.tracker.models import Comment, WorkPackage
from notifications_project.tracker.resources import WorkPackageResource
from tests.notifications.conftest import clock, committing, envelopes  # noqa: F401
from tests.support.factories import UserFactory

RECEIVERS = {
    signals.pre_save: comments._before_save,
    signals.post_save: comments._after_save,
    signals.pre_delete: comments._before_delete,
    signals.post_delete: comments._after_delete,
}


@pytest.fixture(autouse=True)
def declare():
    """Describes the demo's comments anew. Until it is called, nothing follows them."""
    before = comment_types.registry.copy()
    comment_types.registry.clear()

    def register(**members):
        comment_types.registry.clear()
        members = {"resource_field": "work_package", **members}
        resources.register_comments(Comment)(type("Comments", (resources.CommentType,), members))

    yield register
    comment_types.registry.clear()
    comment_types.registry.update(before)
    for signal, receiver in () if Comment in before else RECEIVERS.items():
        signal.disconnect(receiver, Comment)


@pytest.fixture
def staff(task, monkeypatch):
    """Watches the task, as Ben does, and alone sees its internal comments."""

    def rule(self, user):
        return WorkPackage.objects.all() if user.is_staff else WorkPackage.objects.none()

    monkeypatch.setattr(WorkPackageResource, "internal_visible_to", rule, raising=False)
    user = UserFactory(username="sam", is_staff=True)
    task.project.members.add(user)
    watch(user, task)
    return user


@pytest.fixture
def watcher(ben, task):
    watch(ben, task)
    return ben


@pytest.fixture
def cy(project):
    """May see the task, and has nothing to do with it."""
    user = UserFactory(username="cy")
    project.members.add(user)
    return user
