"""Tells a database that is down, or not migrated, from a fault of ours."""

from django.apps import apps
from django.db import DatabaseError, connections, transaction
from django.db.migrations import Migration
from django.db.migrations.executor import MigrationExecutor

from activity.db.routing import APP_LABELS, primary


class NotReady(Exception):
    """Its text is one line for whoever runs the site."""


def require_tables() -> None:
    """Reads each table, since a site's tests may create them without migrations."""
    try:
        connections[primary()].ensure_connection()
    except DatabaseError as error:
        raise NotReady(f"The database cannot be reached: {first_line(error)}") from None
    try:
        with transaction.atomic(using=primary()):
            for model in apps.get_models():
                if model._meta.app_label in APP_LABELS:
                    list(model._default_manager.order_by().values_list()[:1])
    except DatabaseError as error:
        is_outside = getattr(connections[primary()], "schema_name", None) == "public"  # tenants
        advice = " Or run this command inside a tenant." if is_outside else ""
        raise NotReady(f"Run `manage.py migrate` first ({first_line(error)}).{advice}") from None


def unapplied_migrations(alias: str) -> list[Migration]:
    executor = MigrationExecutor(connections[alias])
    plan = executor.migration_plan(executor.loader.graph.leaf_nodes())
    return [migration for migration, _ in plan]


def first_line(error: Exception) -> str:
    return str(error).strip().partition("\n")[0]
