"""A site that publishes its own OpenAPI document finds nothing of ours in it, and no warning."""

import json
import sys

import pytest

from tests.support.processes import ROOT, run, site_env

pytestmark = pytest.mark.integration

SETTINGS = """
from tests.hosts.sites.elaborate import *
INSTALLED_APPS += ["drf_spectacular"]
REST_FRAMEWORK = {"DEFAULT_SCHEMA_CLASS": "drf_spectacular.openapi.AutoSchema"}
"""


def test_drf_spectacular(tmp_path):
    (tmp_path / "documented.py").write_text(SETTINGS)
    command = ["spectacular", "--validate", "--fail-on-warn", "--format", "openapi-json"]
    options = ["--pythonpath", tmp_path, "--settings", "documented"]
    schema = run(sys.executable, "manage.py", *command, *options, cwd=ROOT, env=site_env())
    assert list(json.loads(schema)["paths"]) == ["/en/our/shop/api/v3/catalogue/orders"]
