"""Requests, one at a time."""

import json
from collections.abc import Iterator
from dataclasses import replace
from urllib.parse import urlencode

from benchmarks import rig
from benchmarks.report import Row, faster, within

LIGHT, HEAVY, STAFF = 1, 2, 3
ROUNDS, TIMES = 50, 6


def unread_url(size: int = 20, group: str = "", **filters: object) -> str:
    tests = {"readIAN": "f", **filters}
    document = [{name: {"operator": "=", "values": [value]}} for name, value in tests.items()]
    query = {
        "filters": json.dumps(document),
        "pageSize": size,
        **({"groupBy": group} if group else {}),
    }
    return f"/api/v3/notifications?{urlencode(query)}"


PEER_LIST, PEER_COUNT = "/peer/api/unread_list/?max=20", "/peer/api/unread_count/"
LIST, LONG_LIST = "List, 1,000 unread", "List, 50,000 unread"
POLL, LONG_POLL = "Poll, 1,000 unread", "Poll, 50,000 unread"

MAIN = {  # reader, URL, and what the answer must contain
    LIST: (LIGHT, unread_url(), '"total":1000,"count":20'),
    LONG_LIST: (HEAVY, unread_url(), '"total":50000,"count":20'),
    POLL: (LIGHT, unread_url(0), '"total":1000,'),
    LONG_POLL: (HEAVY, unread_url(0), '"total":50000,'),
}
OTHER = {
    "Grouped by reason": (LIGHT, unread_url(group="reason"), '"total":1000,"count":20'),
    "Grouped by project": (LIGHT, unread_url(group="project"), '"total":1000,"count":20'),
    "Project filter": (LIGHT, unread_url(project=3), '"count":20'),
    "Resource filter": (LIGHT, unread_url(resourceType="Task"), '"count":20'),
    "Activity page": (LIGHT, "/api/v3/activities", '"total":1000,"count":20'),
    "Inbox page": (LIGHT, "/inbox/", "commented on"),
}
PEER = {
    LIST: (LIGHT, PEER_LIST, '"unread_count": 1000,'),
    LONG_LIST: (HEAVY, PEER_LIST, '"unread_count": 50000,'),
    POLL: (LIGHT, PEER_COUNT, ": 1000}"),
    LONG_POLL: (HEAVY, PEER_COUNT, ": 50000}"),
    "DRF": (LIGHT, "/rest/unread/", '"count":1000,'),
}
ADMIN_LISTS = [
    "hal_activity/activity",
    *(
        f"hal_notifications/{m}"
        for m in ("notification", "message", "delivery", "device", "apitoken")
    ),
]


def reads() -> Iterator[Row]:
    with (
        rig.OURS.worker() as ours,
        rig.RULED.worker() as ruled,
        rig.HIDING.worker() as hiding,
        rig.COMMUNITY.worker() as peer,
    ):
        sides = {
            "ours": (ours, MAIN | OTHER),
            "ruled": (ruled, MAIN),
            "hiding": (hiding, {work: (*MAIN[work][:2], '"total":') for work in MAIN}),
            "peer": (peer, PEER),
        }
        jobs = {
            (side, work): (worker, "get", *request)
            for side, (worker, requests) in sides.items()
            for work, request in requests.items()
        }
        jobs["ours", "floor"] = (ours, "get", LIGHT, "/empty/", "{}")
        took = rig.in_turn(jobs, ROUNDS, TIMES)
    yield Row("Floor: an empty authenticated DRF view", took["ours", "floor"])
    yield faster(LIST, took["ours", LIST], "community's JSON view", took["peer", LIST], 1.5)
    yield faster(LIST, took["ours", LIST], "its DRF API", took["peer", "DRF"], 7)
    yield faster(LONG_LIST, took["ours", LONG_LIST], "its JSON view", took["peer", LONG_LIST], 1)
    for work in (POLL, LONG_POLL):
        yield faster(work, took["ours", work], "its count view", took["peer", work], 1 / 1.25)
    for side, note in (("ruled", "with rules"), ("hiding", "rules hide 5%")):
        for work in MAIN:
            yield within(f"{work}, {note}", took[side, work], "without", took["ours", work], 2)
    for work in OTHER:
        yield within(work, took["ours", work], "the list", took["ours", LIST], 3)


def searches() -> Iterator[Row]:
    """Every row matches, which is the most work."""
    readers = {"1,000": (LIGHT, LIST), "50,000": (HEAVY, LONG_LIST)}
    with rig.OURS.worker() as ours:
        for size, (reader, work) in readers.items():
            _, url, expected = MAIN[work]
            urls = {"list": url, "search": f"{url}&search=commented"}
            took = rig.in_turn({n: (ours, "get", reader, u, expected) for n, u in urls.items()}, 9)
            ratio = f"{took['search'].ms / took['list'].ms:.2f}× the time"
            yield Row(f"Search, {size} unread", took["search"], f"the list: {took['list']}", ratio)


def growth() -> Iterator[Row]:
    with_rules = replace(rig.LARGE, env=rig.RULED.env)
    for small, large, requests, note in (
        (rig.OURS, rig.LARGE, MAIN | OTHER, ""),
        (rig.RULED, with_rules, MAIN, ", with rules"),
    ):
        for work, (before, after) in _at_two_sizes(small, large, requests).items():
            yield within(f"10 million rows: {work}{note}", after, "1 million", before, 1.3)


def admin() -> Iterator[Row]:
    requests = {path: (STAFF, f"/admin/{path}/", 'id="result_list"') for path in ADMIN_LISTS}
    for path, (before, after) in _at_two_sizes(
        rig.ADMIN_SMALL, rig.ADMIN_LARGE, requests, 3
    ).items():
        yield within(f"Admin, a million rows: {path.split('/')[1]}", after, "a thousand", before, 3)


def _at_two_sizes(
    small: rig.Site, large: rig.Site, requests: dict[str, tuple[int, str, str]], times: int = TIMES
) -> dict[str, tuple[rig.Timing, rig.Timing]]:
    with small.worker() as first, large.worker() as second:
        jobs = {
            (work, size): (worker, "get", *request)
            for work, request in requests.items()
            for size, worker in enumerate((first, second))
        }
        took = rig.in_turn(jobs, ROUNDS, times)
    return {work: (took[work, 0], took[work, 1]) for work in requests}
