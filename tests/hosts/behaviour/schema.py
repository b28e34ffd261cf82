import pytest
from django.apps import apps
from django.core.management import call_command
from django.db import connection

from activity import Stream, record
from activity.db import APP_LABELS

pytestmark = pytest.mark.django_db(databases="__all__", transaction=True)

INSTALLED = [label for label in APP_LABELS if label in apps.app_configs]


def test_the_checks_pass_and_the_schema_depends_on_no_setting():
    call_command("check", fail_level="WARNING")
    call_command("makemigrations", *INSTALLED, check=True, dry_run=True)


def test_migrating_back_and_forwards(ada, order):
    record("placed", order, "Placed", actor=ada)
    before = set(connection.introspection.table_names())
    call_command("migrate", "hal_activity", "zero", verbosity=0)
    left = set(connection.introspection.table_names())
    assert left == {name for name in before if not name.startswith("hal_")} != before

    call_command("migrate", verbosity=0)
    assert set(connection.introspection.table_names()) == before
    record("placed", order, "Placed again", actor=ada)
    assert [str(event.subject) for event in Stream(ada).list()] == ["Placed again"]
