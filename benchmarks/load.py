"""Real servers on loopback: many requests at once, and many open streams."""

import asyncio
import re
import resource
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import cycle
from pathlib import Path
from time import monotonic, sleep
from typing import Any

from benchmarks import rig
from benchmarks.reads import PEER_COUNT, PEER_LIST, unread_url
from benchmarks.report import Row
from tests.support.processes import free_port

CONNECTIONS, SECONDS, STREAMS = 64, 60, 2_000
CSRF = "a" * 32
PEER_SLUG_OFFSET = 110_909


def request_bytes(method: str, url: str, cookie: str) -> bytes:
    return (
        f"{method} {url} HTTP/1.1\r\nHost: 127.0.0.1\r\nCookie: {cookie}; csrftoken={CSRF}\r\n"
        f"X-CSRFToken: {CSRF}\r\nContent-Length: 0\r\n\r\n"
    ).encode()


def _visit(package: str, cookie: str, pk: int) -> list[bytes]:
    """Poll, list and mark read; then poll, list and mark unread."""
    if package == "ours":
        gets = [unread_url(0), unread_url()]
        marks = [f"/api/v3/notifications/{pk}/{state}_ian" for state in ("read", "unread")]
    else:
        gets = [PEER_COUNT, PEER_LIST]
        marks = [f"/peer/mark-as-{state}/{pk + PEER_SLUG_OFFSET}/" for state in ("read", "unread")]
    steps = [step for url in marks for step in (*(("GET", get) for get in gets), ("POST", url))]
    return [request_bytes(method, url, cookie) for method, url in steps]


async def _browse(port: int, visit: list[bytes], until: float, outcomes: Counter[str]) -> None:
    reader, writer = await asyncio.open_connection("127.0.0.1", port)
    for request in cycle(visit):
        if monotonic() > until:
            break
        writer.write(request)
        head = await asyncio.wait_for(reader.readuntil(b"\r\n\r\n"), 30)
        length = re.search(rb"(?i)content-length: (\d+)", head)
        await reader.readexactly(int(length[1]) if length else 0)
        # The peer answers a mark with a redirect to its list, which is not followed.
        is_ok = head[9:12] in {b"200", b"204"} or (head[9:12] == b"302" and b"login" not in head)
        outcomes["ok" if is_ok else "errors"] += 1
    writer.close()


async def _crowd(port: int, visits: list[list[bytes]], seconds: float) -> Counter[str]:
    outcomes: Counter[str] = Counter()
    until = monotonic() + seconds
    await asyncio.gather(*(_browse(port, visit, until, outcomes) for visit in visits))
    return outcomes


def _throughput(original: rig.Site) -> tuple[float, int]:
    port = free_port()
    server = ["gunicorn", "django.core.wsgi:get_wsgi_application()", "--bind", f"127.0.0.1:{port}"]
    server += ["--workers", "2", "--threads", "2", "--keep-alive", "30"]
    with original.scratch() as site, site.worker() as worker, site.serving(port, *server):
        visits = [_visit(site.package, *login) for login in worker.call("logins", CONNECTIONS)]
        asyncio.run(_crowd(port, visits, 3))
        outcomes = asyncio.run(_crowd(port, visits, SECONDS))
    return outcomes["ok"] / SECONDS, outcomes["errors"]


def load() -> Iterator[Row]:
    (ours, errors), (theirs, their_errors) = _throughput(rig.OURS), _throughput(rig.COMMUNITY)
    yield Row(
        f"Load, {CONNECTIONS} connections",
        f"{ours:.0f}/s, {errors} errors",
        f"community: {theirs:.0f}/s, {their_errors} errors",
        f"{ours / theirs:.2f}× the speed",
        "≥ 1.5×, no errors",
        ours >= 1.5 * theirs and not errors,
        ours / theirs,
    )


def _megabytes(pid: int) -> float:
    (line,) = (x for x in Path(f"/proc/{pid}/status").read_text().splitlines() if "VmRSS" in x)
    return int(line.split()[1]) / 1024


def _connections(site: rig.Site) -> int:
    """Those that are held. The listener borrows one more for the moment of a query."""
    query, counts = f"SELECT 1 FROM pg_stat_activity WHERE datname = '{site.database}'", []
    for _ in range(5):
        counts.append(len(rig.on_server(query)))
        sleep(0.2)
    return min(counts)


async def _next_event(reader: asyncio.StreamReader) -> None:
    await asyncio.wait_for(reader.readuntil(b"\ndata:"), 60)


async def open_stream(port: int, cookie: str) -> Any:
    reader, writer = await asyncio.open_connection("127.0.0.1", port)
    writer.write(request_bytes("GET", "/api/v3/notifications/events", cookie))
    await _next_event(reader)  # a stream starts by sending the current state
    return reader, writer


async def _open_stream(port: int, cookie: str, gate: asyncio.Semaphore) -> Any:
    async with gate:
        return await open_stream(port, cookie)


async def _broadcast(site: rig.Site, worker: rig.Worker, port: int, pid: int) -> Row:
    # Leaves out those who have switched the reason off, and so would hear nothing.
    logins = worker.call("logins", STREAMS + STREAMS // 50)
    cookies = [cookie for user, (cookie, _) in enumerate(logins, 1) if user % 100][:STREAMS]
    gate = asyncio.Semaphore(32)
    streams = [await _open_stream(port, cookies[0], gate)]
    await asyncio.sleep(2)
    idle, connections = _megabytes(pid), _connections(site)
    streams += await asyncio.gather(*(_open_stream(port, cookie, gate) for cookie in cookies[1:]))
    await asyncio.to_thread(worker.call, "send", 10_000)
    sent = monotonic()
    heard = await asyncio.gather(*(_next_event(r) for r, _ in streams), return_exceptions=True)
    seconds, extra, held = monotonic() - sent, _megabytes(pid) - idle, _connections(site)
    for _, writer in streams:
        writer.close()
    return Row(
        f"{STREAMS:,} event streams",
        f"{heard.count(None):,} told in {seconds:.2f} s",
        f"one stream: {connections - 1} database connections",
        f"{extra:.0f} MB extra, {held - 1} connections",  # less the sender's
        "all, < 150 MB, constant",
        heard.count(None) == STREAMS and extra < 150 and held <= connections,
    )


@contextmanager
def asgi_server(site: rig.Site) -> Iterator[tuple[int, int]]:
    """One process, with room for the streams. Yields its port and its id."""
    _, most = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (min(most, 3 * STREAMS), most))
    port = free_port()
    server = ["uvicorn", "--factory", "django.core.asgi:get_asgi_application", "--port", str(port)]
    server += ["--lifespan", "off", "--timeout-graceful-shutdown", "5"]
    with site.serving(port, *server) as process:
        yield port, process.pid


def streams() -> Iterator[Row]:
    with (
        replace(rig.OURS, env={"BENCH_ASGI": "1"}).scratch() as site,
        site.worker() as worker,
        asgi_server(site) as (port, pid),
    ):
        yield asyncio.run(_broadcast(site, worker, port, pid))
