from datetime import date
from urllib.parse import unquote

import pytest
from django.contrib.auth.models import Group
from django.db import connection
from django.test.utils import CaptureQueriesContext

from notifications import Inbox, notify
from tests.notifications.api.hal.conftest import NOTIFICATIONS, error_name, subjects, where
from tests.support.factories import ProjectFactory, UserFactory, WorkPackageFactory


@pytest.fixture
def keys(ada, ben, task):
    """Sends a, b, c and d, of which b is read."""
    other = WorkPackageFactory(project=ProjectFactory(name="App", members=[ada]))
    notify(ada, "a", reason="watched", resource=task)
    notify(ada, "b", reason="mentioned", resource=other)
    notify(ada, "c", reason="mentioned", resource=task.project, project=task.project)
    notify(ada, "d", reason="assigned")
    notify(ben, "foreign", resource=task)
    ids = {item.subject.plain: item.id for user in (ada, ben) for item in Inbox(user).list()}
    Inbox(ada).filter(ids=[ids["b"]]).mark_read()
    return {**ids, "site": task.project_id, "app": other.project_id, "task": task.pk}


FILTERS = [
    ([], "dcba"),
    ([("readIAN", "=", "f")], "dca"),
    ([("readIAN", "=", "t")], "b"),
    ([("readIAN", "=", True)], "b"),
    ([("readIAN", "!", "false")], "b"),
    ([("seen", "=", "t")], "b"),
    ([("archived", "=", "f")], "dcba"),
    ([("id", "=", "a", "c")], "ca"),
    ([("id", "!", "a")], "dcb"),
    ([("id", "<=", "b")], "ba"),
    ([("id", "=", "foreign", 987654321)], ""),
    ([("reason", "=", "mentioned", "assigned")], "dcb"),
    ([("reason", "!", "mentioned")], "da"),
    ([("reason", "=", "mentioned"), ("reason", "=", "assigned")], ""),
    ([("project", "=", "site")], "ca"),
    ([("project", "!", "site")], "db"),
    ([("project", "=", "site", "app")], "cba"),
    ([("project", "=", "987654321")], ""),
    ([("project", "*")], "cba"),
    ([("project", "!*")], "d"),
    ([("resourceType", "=", "WorkPackage")], "ba"),
    ([("resourceType", "!", "WorkPackage")], "dc"),
    ([("resourceType", "=", "Group")], ""),
    ([("resourceType", "=", "WorkPackage"), ("resourceId", "=", "task")], "a"),
    ([("resourceType", "=", "WorkPackage"), ("resourceId", "!", "task")], "b"),
]


def written(filters, keys):
    return [where(name, op, *(keys.get(v, v) for v in values)) for name, op, *values in filters]


@pytest.mark.parametrize(("filters", "expected"), FILTERS)
def test_a_filter_lists_and_marks_the_same_rows(api, ada, ben, keys, filters, expected):
    filters = written(filters, keys)
    collection = api.get(NOTIFICATIONS, filters=filters)
    assert (subjects(collection), collection["total"]) == (list(expected), len(expected))
    assert api.follow(collection, "self") == collection

    api.post(f"{NOTIFICATIONS}/read_ian", filters=filters, pageSize=1)
    assert {i.subject.plain for i in Inbox(ada).list() if i.read} == {*expected, "b"}
    assert Inbox(ben).filter(unread=True).count() == 1


def test_bulk_unread(api, ada, ben, keys):
    Inbox(ben).mark_read()
    api.post(f"{NOTIFICATIONS}/read_ian")
    api.post(f"{NOTIFICATIONS}/unread_ian", filters=[where("reason", "=", "mentioned")])
    assert subjects(api.get(NOTIFICATIONS, filters=[where("readIAN", "=", "f")])) == ["c", "b"]
    api.post(f"{NOTIFICATIONS}/unread_ian")
    assert [Inbox(user).filter(unread=True).count() for user in (ada, ben)] == [4, 0]


def test_bulk_links_spare_what_arrived_after_the_list(api, ada, keys):
    drawn = api.get(NOTIFICATIONS, pageSize=1)
    notify(ada, "late")
    api.follow(drawn, "readIAN")
    assert subjects(api.get(NOTIFICATIONS, filters=[where("readIAN", "=", "f")])) == ["late"]
    api.follow(drawn, "archive")
    assert subjects(api.get(NOTIFICATIONS)) == ["late"]
    api.follow(api.follow(api.get("/api/v3"), "archived"), "unarchive")
    api.follow(drawn, "snooze", {"until": "2090-01-01T00:00Z"})
    assert subjects(api.get(NOTIFICATIONS)) == ["late"]
    api.post(f"{NOTIFICATIONS}/unsnooze")
    assert api.get(NOTIFICATIONS)["total"] == 5


@pytest.mark.parametrize("action", ["read_ian", "unread_ian"])
def test_bulk_errors(api, ada, keys, action):
    href, send = f"{NOTIFICATIONS}/{action}", api.client.generic
    missing = send("POST", href)
    assert (missing.status_code, missing.json()) == (406, "Missing content-type header")
    other = send("POST", href, "a=1", "text/plain")
    assert (other.status_code, error_name(other.json())) == (415, "TypeNotSupported")
    assert "text/plain" in other.json()["message"]
    for body in ("{", "[]", "3", b"\xff", "[" * 100_000):
        broken = send("POST", href, body, "application/json")
        assert (broken.status_code, error_name(broken.json())) == (400, "InvalidRequestBody")
    assert send("POST", href, " " * 300_000, "application/json").status_code == 413
    assert error_name(api.post(href, 400, filters=[where("colour", "=", "red")])) == "InvalidQuery"
    api.post(href, 400, {"filters": [where("id", "=", 1)]})
    api.post(href, 400, filter=[where("id", "=", 1)])
    assert Inbox(ada).filter(unread=True).count() == 3


@pytest.mark.parametrize("body", [b"", b"{}", b"\xef\xbb\xbf{}", "{}".encode("utf-16")])
@pytest.mark.parametrize("kind", ["application/json", "application/hal+json; charset=utf-8"])
def test_bulk_bodies_that_clients_send(api, ada, body, kind):
    notify(ada, "a")
    response = api.client.generic("POST", f"{NOTIFICATIONS}/read_ian", body, CONTENT_TYPE=kind)
    assert (response.status_code, Inbox(ada).filter(unread=True).count()) == (204, 0)


@pytest.mark.parametrize(
    ("sort", "expected"),
    [
        ([["id", "asc"]], "abcd"),
        ([["reason", "ASC"]], "dcba"),
        ([["reason", "desc"], ["id", "asc"]], "abcd"),
        ([["readIAN", "asc"]], "dcab"),
        ([["readIAN", "desc"]], "bdca"),
        ([["createdAt", "asc"]], "abcd"),
        ([["updatedAt", "desc"]], "bdca"),
        ([["project", "asc"]], "bcad"),
    ],
)
def test_sorting(api, keys, sort, expected):
    assert subjects(api.get(NOTIFICATIONS, sortBy=sort)) == list(expected)


def test_groups_count_every_row_and_order_the_page(api, keys):
    def counts(collection):
        return [(group["value"], group["count"]) for group in collection["groups"]]

    by_reason = api.get(NOTIFICATIONS, groupBy="reason", pageSize=1)
    assert counts(by_reason) == [("assigned", 1), ("mentioned", 2), ("watched", 1)]
    assert api.follow(by_reason, "nextByOffset")["groups"] == by_reason["groups"]
    by_project = api.get(NOTIFICATIONS, groupBy="project")
    assert counts(by_project) == [("App", 1), ("Website", 2), (None, 1)]
    assert (subjects(by_project), by_project["total"]) == (list("bcad"), 4)
    link = by_project["groups"][0]["_links"]["valueLink"]
    assert link == [{"href": f"/api/v3/projects/{keys['app']}"}]
    backwards = api.get(NOTIFICATIONS, groupBy="project", sortBy=[["project", "desc"]])
    assert (counts(backwards), subjects(backwards)) == (counts(by_project)[::-1], list("dcab"))
    assert "groups" not in api.get(NOTIFICATIONS)


def test_paging_links(api, keys):
    first = api.get(NOTIFICATIONS, pageSize=3, sortBy=[["id", "asc"]])
    second = api.follow(first, "nextByOffset")
    assert (subjects(first), subjects(second)) == (list("abc"), ["d"])
    assert (second["offset"], second["count"], second["total"]) == (2, 1, 4)
    assert "previousByOffset" not in first["_links"]
    assert "nextByOffset" not in second["_links"]
    assert subjects(api.follow(second, "previousByOffset")) == list("abc")
    jump, resize = first["_links"]["jumpTo"], first["_links"]["changeSize"]
    assert jump["templated"] and resize["templated"]  # noqa: PT018
    assert subjects(api.get(unquote(jump["href"]).replace("{offset}", "2"))) == ["d"]
    assert subjects(api.get(unquote(resize["href"]).replace("{size}", "1"))) == ["a"]


@pytest.mark.parametrize(
    ("params", "size", "offset", "count"),
    [
        ({}, 20, 1, 4),
        ({"pageSize": 0}, 0, 1, 0),
        ({"pageSize": -1}, 1000, 1, 4),
        ({"pageSize": 5000}, 1000, 1, 4),
        ({"offset": 0}, 20, 1, 4),
        ({"offset": 10**14, "pageSize": 1000}, 1000, 10**14, 0),
    ],
)
def test_page_bounds(api, keys, params, size, offset, count):
    page = api.get(NOTIFICATIONS, **params)
    assert [page[key] for key in ("pageSize", "offset", "count", "total")] == [
        size,
        offset,
        count,
        4,
    ]
    assert page["_embedded"]["detailsSchemas"] == []


@pytest.mark.parametrize("details", [{}, {"dueDate": date(2031, 1, 1)}], ids=["bare", "details"])
def test_a_page_costs_no_query_per_row(api, ada, ben, task, details):
    def cost(rows):
        with CaptureQueriesContext(connection) as queries:
            assert api.client.get(NOTIFICATIONS, {"pageSize": 1000}).json()["count"] == rows
        return len(queries)

    notify(ada, "first", resource=task)
    cost(1)
    for_one = cost(1)
    resources = [task, task.project, ben, *(Group.objects.create(name=n) for n in "abcdefg")]
    actors = UserFactory.create_batch(7)
    for n in range(999):
        about = {"actor": actors[n % 7], "resource": resources[n % len(resources)]}
        notify(ada, "{actor} {resource}", details=details, **about)
    assert for_one == 6  # token, locale, total, rules, ids, rows
    assert cost(1000) == for_one + bool(details)
