from activity.resources.types import registry
from activity.visibility import viewers
from notifications import notify
from notifications_project.tracker.models import Project
from tests.support.factories import ProjectFactory, crowd


def test_a_rule_that_runs_for_each_recipient_names_its_cure_once(db, monkeypatch, caplog):
    viewers._warn_once.cache_clear()
    users = crowd(120)
    project = ProjectFactory(members=users)
    assert notify(users, "Joined in SQL", resource=project) == 120
    assert caplog.messages == []

    def visible_to(self, user):
        return Project.objects.all() if user.is_superuser else Project.objects.filter(members=user)

    monkeypatch.setattr(type(registry[Project]), "visible_to", visible_to)
    assert [notify(users, "Hello", resource=project) for _ in range(2)] == [120, 120]
    (warning,) = caplog.messages
    assert "ProjectResource.visible_to()" in warning
    assert "viewers(obj)" in warning
