"""The state of the site on the release, after the upgrade, and after migrating back."""

import json
import sys
from importlib import import_module, metadata
from pathlib import Path

from django.apps import apps
from django.core import checks
from django.db import connection
from django.db.migrations.autodetector import MigrationAutodetector
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.state import ProjectState

from tests.upgrade.host.steps import names, reading, routes

LABELS = ("hal_activity", "hal_notifications")


def survey_release(kept, manual):
    paths = routes.sample_paths()
    leaves = MigrationLoader(connection).graph.leaf_nodes()
    return {
        "origin": _origin(),
        "database": connection.vendor,
        "migrations": [leaf for leaf in leaves if leaf[0] in LABELS],
        "rows": _rows(),
        "unused_choices": [*_unused_choices()],
        "documents": reading.explore(kept),
        "routes": paths,
        "names": names.public_names(kept, manual, paths),
    }


def survey_upgrade(kept, requests):
    loader = MigrationLoader(connection)
    detector = MigrationAutodetector(loader.project_state(), ProjectState.from_apps(apps))
    return {
        "origin": _origin(),
        "complaints": checks.run_checks(databases=["default"]),
        "apps_lacking_migrations": [*detector.changes(loader.graph)],
        "documents": reading.read(kept, requests),
    }


def survey_reverted(kept, requests):
    return {"origin": _origin(), "rows": _rows(), "documents": reading.read(kept, requests)}


def _origin():
    """Where pip took the package from, and whether that copy is the one that is running."""
    package = metadata.distribution("django-hal-notifications")
    files = [Path(import_module(name).__file__) for name in ("activity", "notifications")]
    return {
        **json.loads(package.read_text("direct_url.json")),
        "imported_from_venv": all(file.is_relative_to(sys.prefix) for file in files),
    }


def _models():
    return [model for label in LABELS for model in apps.get_app_config(label).get_models()]


def _rows():
    return {model._meta.label: [*model.objects.order_by("pk").values()] for model in _models()}


def _unused_choices():
    for model in _models():
        for field in model._meta.concrete_fields:
            for value, _ in field.flatchoices:
                if not model.objects.filter(**{field.name: value}).exists():
                    yield f"{field} = {value!r}"
