"""The queries that run all day must not read the big tables from end to end."""

import json

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from activity import record
from notifications import notify
from tests.support.factories import crowd

pytestmark = pytest.mark.skipif(
    connection.vendor != "postgresql", reason="reads PostgreSQL's plans"
)

NOTIFICATIONS, ENTRIES = "hal_notifications_notification", "hal_activity_streamentry"
BY_RECIPIENT = {"hal_inbox_order", "hal_inbox_counts"}


def unread(**filters):
    tests = {"readIAN": "f", **filters}
    return json.dumps([{name: {"operator": "=", "values": [v]}} for name, v in tests.items()])


def scans(plan):
    """(table, the indexes it is read through) for each read of a table."""
    children = [] if is_highest_id(plan) else plan.get("Plans", [])
    if "Relation Name" in plan and plan["Node Type"] != "ModifyTable":
        yield plan["Relation Name"], set(indexes(plan))
    for child in children:
        yield from scans(child)


def is_highest_id(plan):
    """MAX(id), which reads the last entry of the primary key and no more."""
    if plan["Node Type"] != "Limit" or plan["Plan Rows"] != 1:
        return False
    scan = plan["Plans"][-1]
    return scan.get("Index Name", "").endswith("_pkey") and "Filter" not in scan


def indexes(plan):
    if "Index Cond" in plan:
        yield plan["Index Name"], plan["Index Cond"]
    for child in plan.get("Plans", []):
        if child["Node Type"].startswith("Bitmap"):
            yield from indexes(child)


def reads_of(table, request):
    with CaptureQueriesContext(connection) as queries:
        assert request().status_code < 300
    found = []
    with connection.cursor() as cursor:
        for sql in [query["sql"] for query in queries if table in query["sql"]]:
            cursor.execute(f"EXPLAIN (FORMAT JSON) {sql}")
            found += [
                used for name, used in scans(cursor.fetchone()[0][0]["Plan"]) if name == table
            ]
    assert found
    return found


def test_the_hot_queries_use_their_indexes(ada, ben, task, client_for):
    others = crowd(2_000)
    for _ in range(25):
        notify([ada, others], "Hello")
        record("updated", task, "Changed", actor=ben, audience=[ada, others])
    task.project.members.add(*others)
    for _ in range(10):
        record("updated", task, "Changed", actor=ben, audience=others)
    notify(ada, "Hello", resource=task)
    with connection.cursor() as cursor:
        cursor.execute(f"ANALYZE {NOTIFICATIONS}, {ENTRIES}")
    client, url = client_for(ada), "/api/v3/notifications"
    requests = {
        "list": lambda: client.get(url, {"filters": unread()}),
        "poll": lambda: client.get(url, {"filters": unread(), "pageSize": 0}),
        "groups": lambda: client.get(url, {"filters": unread(), "groupBy": "project"}),
        "project": lambda: client.get(url, {"filters": unread(project=task.project_id)}),
        "resource": lambda: client.get(url, {"filters": unread(resourceId=task.pk)}),
        "mark": lambda: client.post(f"{url}/read_ian", content_type="application/json"),
    }
    for name, request in requests.items():
        for used in reads_of(NOTIFICATIONS, request):
            assert used, f"{name} reads the whole table"
            for index, condition in used:
                by_id = index.endswith("_pkey") and "(id = " in condition
                assert by_id or (index in BY_RECIPIENT and "recipient_id" in condition), name
    for used in reads_of(ENTRIES, lambda: client.get("/api/v3/activities")):
        assert {index for index, _ in used} == {"hal_entry_once"}
