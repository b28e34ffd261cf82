"""A site that is filled on a release reads the same after the upgrade, and after migrating back."""

import json
import re

import pytest

from tests.support.processes import ROOT
from tests.upgrade.comparing import differences, losses, rewritten
from tests.upgrade.host.data import DETAILS, LONGEST

pytestmark = [pytest.mark.integration, pytest.mark.upgrade]

APIS = {
    "HAL": r" /api/v3(?!/openapi)",
    "OpenAPI": r" /api/v3/openapi\.json",
    "Nextcloud notifications in XML": r" /ocs/.*/apps/notifications/(?!.*format=json)",
    "Nextcloud notifications in JSON": r" /ocs/.*/apps/notifications/.*format=json",
    "Nextcloud activity in XML": r" /ocs/.*/apps/activity/(?!.*format=json)",
    "Nextcloud activity in JSON": r" /ocs/.*/apps/activity/.*format=json",
    "Nextcloud capabilities and user": r" /ocs/.*/cloud/",
    "ShareBase": r" /api/notifications",
    "2cloud": r" /users/",
    "export": r" notifications_export",
}
NOTIFICATION = "hal_notifications.Notification"
CHANGE = "hal_notifications.Change"


def released(findings, pattern=""):
    documents = findings["released"]["documents"]
    return {request: documents[request] for request in documents if re.search(pattern, request)}


def test_each_side_runs_its_own_installed_copy(findings, release):
    old, new, back = (findings[side]["origin"] for side in ("released", "upgraded", "reverted"))
    assert old["vcs_info"]["commit_id"].startswith(release)
    assert back == old
    assert (new["url"], new["dir_info"]) == (ROOT.as_uri(), {})
    assert old["imported_from_venv"]
    assert new["imported_from_venv"]


def test_the_site_holds_every_kind_of_row(findings):
    site = findings["released"]
    empty = {table for table, rows in site["rows"].items() if not rows}
    # PostgreSQL carries live updates without that table.
    assert empty == ({CHANGE} if site["database"] == "postgresql" else set())
    assert site["unused_choices"] == []


def test_the_release_gives_back_the_untidy_values(findings):
    documents = released(findings)
    notification = json.loads(documents["mira /api/v3/notifications/1"]["body"])
    assert notification["message"] == LONGEST
    hrefs = [link["href"] for link in notification["_links"]["details"]]
    details = [json.loads(documents[f"mira {href}"]["body"]) for href in hrefs]
    assert [(detail["property"], detail["value"]) for detail in details] == [*DETAILS.items()]
    schemas = {detail["_links"]["schema"]["href"] for detail in details}
    assert [documents[f"mira {href}"]["status"] for href in schemas] == [200] * 3


def test_the_upgraded_site_needs_no_other_change(findings):
    assert findings["upgraded"]["complaints"] == []
    assert findings["upgraded"]["apps_lacking_migrations"] == []


@pytest.mark.parametrize("api", APIS)
def test_each_api_gives_the_same_documents(findings, api):
    before = released(findings, APIS[api])
    statuses = {answer.get("status", 200) for answer in before.values()}
    assert {200} <= statuses <= {200, 304, 404}, "the release itself must have answered"
    assert losses(before, findings["upgraded"]["documents"]) == []


def test_hal_documents_that_gained_nothing_have_the_same_bytes(findings):
    before = released(findings, r" /api/v3/(notifications|activities)")
    assert before
    assert rewritten(before, findings["upgraded"]["documents"]) == []


def test_migrating_back_restores_the_releases_rows_and_documents(findings):
    before, after = findings["released"], findings["reverted"]
    assert differences(before["rows"], after["rows"]) == []
    assert losses(before["documents"], after["documents"]) == []


def test_a_row_that_is_lost_from_any_table_is_noticed(findings):
    damaged = findings["lost_rows"]["damaged"]
    assert _losses_in(findings, findings["lost_rows"]["intact"]) == []
    # That table is a passing log, and no document shows it.
    assert damaged.keys() | {CHANGE} == findings["released"]["rows"].keys()
    noticed = {table for table, answers in damaged.items() if _losses_in(findings, answers)}
    assert noticed == damaged.keys() - {CHANGE}


def test_a_lost_notification_is_noticed_in_each_api(findings):
    lines = _losses_in(findings, findings["lost_rows"]["damaged"][NOTIFICATION])
    for api in ("HAL", "Nextcloud notifications in XML", "ShareBase", "2cloud", "export"):
        assert any(re.search(APIS[api], line) for line in lines), api


def _losses_in(findings, answers):
    before = released(findings)
    return losses({request: before[request] for request in answers}, answers)
