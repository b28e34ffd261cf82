import pytest

from tests.notifications.live.test_tenants import PACKAGES
from tests.support.processes import ROOT, python_env, run

pytestmark = pytest.mark.integration

SHORT = ["activity", "notifications"]
LONG = ["activity.apps.ActivityConfig", "notifications.apps.NotificationsConfig"]
CHECK = """
import django
from django.conf import settings

contrib = [f"django.contrib.{app}" for app in ("auth", "contenttypes", "admin")]
settings.configure(
    INSTALLED_APPS=["django_tenants", *contrib, "activity", "notifications"],
    TENANT_APPS=contrib,
    TENANT_MODEL="auth.Group",
    DATABASES={"default": {"ENGINE": "django_tenants.postgresql_backend"}},
    DATABASE_ROUTERS=["django_tenants.routers.TenantSyncRouter"],
)
django.setup()
from notifications.checks.schemas import check_schemas

for settings.TENANT_APPS in %r:
    print(*(message.id[-4:] for message in check_schemas()), sep=",")
"""


def test_our_apps_in_each_place_that_django_tenants_allows():
    python = python_env(*PACKAGES) / "python"
    said = run(python, "-c", CHECK % ([[], LONG[:1], SHORT, LONG],), cwd=ROOT)
    assert said.splitlines() == ["W040", "W040", "W041", ""]
