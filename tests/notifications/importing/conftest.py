import pytest
from django.apps.registry import Apps
from django.contrib.contenttypes.models import ContentType
from django.db import connection, models
from django.utils import timezone


class Old(models.Model):
    """The columns of django-notifications-hq. test_real_packages.py uses the real table."""

    recipient_id = models.IntegerField()
    level = models.CharField(max_length=20, default="info")
    unread = models.BooleanField(default=True)
    verb = models.CharField(max_length=255)
    description = models.TextField(null=True)  # noqa: DJ001
    timestamp = models.DateTimeField(default=timezone.now)
    public = models.BooleanField(default=True)
    deleted = models.BooleanField(default=False)
    emailed = models.BooleanField(default=False)
    data = models.TextField(null=True)  # noqa: DJ001

    class Meta:
        apps = Apps()
        app_label = "old"
        db_table = "notifications_notification"


for _role in ("actor", "target", "action_object"):
    Old.add_to_class(f"{_role}_content_type_id", models.IntegerField(null=True))
    Old.add_to_class(f"{_role}_object_id", models.CharField(max_length=255, null=True))


@pytest.fixture(scope="module")
def old_table(django_db_setup, django_db_blocker):
    with django_db_blocker.unblock(), connection.schema_editor() as editor:
        editor.create_model(Old)
    yield Old
    with django_db_blocker.unblock(), connection.cursor() as cursor:
        cursor.execute(f"DROP TABLE IF EXISTS {Old._meta.db_table}")


@pytest.fixture
def old(old_table, ada, ben):
    """Adds a row to the old table: by default, from Ben to Ada."""

    def add(verb="waved", to=ada, **columns):
        columns.setdefault("actor", ben)
        for role in ("actor", "target", "action_object"):
            if obj := columns.pop(role, None):
                kind = ContentType.objects.get_for_model(obj)
                columns.setdefault(f"{role}_content_type_id", kind.pk)
                columns.setdefault(f"{role}_object_id", obj.pk)
        return Old.objects.create(**{"recipient_id": to.pk, "verb": verb, **columns})

    return add
