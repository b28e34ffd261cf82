"""Sending and marking, committed, on copies of the data."""

from collections.abc import Iterator
from dataclasses import replace

from benchmarks import rig
from benchmarks.reads import HEAVY
from benchmarks.report import Row, faster, within

CROWD = "Send to 10,000"


def sends() -> Iterator[Row]:
    with (
        rig.OURS.scratch() as site,
        rig.COMMUNITY.scratch() as peer_site,
        rig.GENERIC.scratch() as generic_site,
        site.worker() as ours,
        replace(site, env=rig.RULED.env).worker() as ruled,
        peer_site.worker() as peer,
        generic_site.worker() as generic,
    ):
        workers = {"ours": ours, "community": peer, "generic": generic}
        one = rig.in_turn({name: (w, "send", 1) for name, w in workers.items()}, 40, 5)
        workers = {"ours": ours, "ruled": ruled, "community": peer}
        jobs = {name: (worker, "send", 10_000) for name, worker in workers.items()}
        many = rig.in_turn({**jobs, "floor": (ours, "bare_insert", 10_000)}, 9)
        slowest = rig.Timing(*generic.call("send", 10_000))  # long enough for one run to do
        yield faster(CROWD, many["ours"], "community", many["community"], 4)
        yield faster(CROWD, many["ours"], "generic", slowest, 4)
        yield within(CROWD, many["ours"], "a bare INSERT … SELECT", many["floor"], 1.5)
        yield faster(f"{CROWD}, with rules", many["ruled"], "community", many["community"])
        row = faster("Send to one", one["ours"], "community", one["community"])
        # Beginning and committing are two more.
        yield replace(row, target="≤ 8 queries", met=one["ours"].queries + 2 <= 8)
        yield faster("Send to one", one["ours"], "generic", one["generic"])

        ours.call("add_users", 10_001, 100_000)
        ours.call("sql", "VACUUM ANALYZE auth_user")
        huge = rig.in_turn({"ours": (ours, "send", 100_000)}, 3)["ours"]
        extra = ours.call("megabytes_to_send", 100_000)
        yield within("Send to 100,000", huge, "to 10,000", many["ours"], 12)
        yield Row("Its Python memory", f"{extra:.2f} MB extra", target="< 20 MB", met=extra < 20)


def marks() -> Iterator[Row]:
    with (
        rig.OURS.scratch() as site,
        rig.COMMUNITY.scratch() as peer_site,
        site.worker() as ours,
        peer_site.worker() as peer,
    ):
        took = rig.in_turn({0: (ours, "mark_all", HEAVY), 1: (peer, "mark_all", HEAVY)}, 5)
    yield faster("Mark 50,000 read", took[0], "community", took[1], 1)
