"""Every stream connects at once to a new process, as after a deploy, while a page is in use."""

import asyncio
from collections.abc import Iterator
from time import monotonic

from benchmarks import rig
from benchmarks.load import STREAMS, asgi_server, open_stream, request_bytes
from benchmarks.report import Row

PAGE_PAUSE = 0.1  # seconds


async def _page(port: int, cookie: str) -> bool:
    reader, writer = await asyncio.open_connection("127.0.0.1", port)
    try:
        writer.write(request_bytes("GET", "/page/", cookie))
        head = await reader.readuntil(b"\r\n\r\n")
        return head[9:12] == b"200" and bool(await reader.readuntil(b"20 projects"))
    finally:
        writer.close()


async def _browse(port: int, cookie: str, done: asyncio.Event) -> list[tuple[bool, float]]:
    """Whether each answer was right, and its seconds."""
    answers: list[tuple[bool, float]] = []
    while not (answers and done.is_set()):
        began = monotonic()
        try:
            is_right = await asyncio.wait_for(_page(port, cookie), 60)
        except (OSError, EOFError):
            is_right = False
        answers.append((is_right, monotonic() - began))
        await asyncio.sleep(PAGE_PAUSE)
    return answers


async def _storm(port: int, visitor: str, cookies: list[str]) -> Row:
    done, began = asyncio.Event(), monotonic()
    browsing = asyncio.create_task(_browse(port, visitor, done))
    streams = await asyncio.gather(*(open_stream(port, c) for c in cookies), return_exceptions=True)
    seconds = monotonic() - began
    done.set()
    answers = await browsing
    writers = [stream[1] for stream in streams if not isinstance(stream, BaseException)]
    for writer in writers:
        writer.close()
    errors, slowest = sum(not is_right for is_right, _ in answers), max(s for _, s in answers)
    return Row(
        f"{STREAMS:,} streams connect at once, pool of 10",
        f"{len(writers):,} open in {seconds:.1f} s",
        f"a page meanwhile: {len(answers)} requests",
        f"{errors} errors, slowest {slowest:.2f} s",
        "all, no errors",
        len(writers) == STREAMS and not errors,
    )


def storm() -> Iterator[Row]:
    with rig.POOLED.worker() as worker:
        visitor, *cookies = worker.call("cookies", 1 + STREAMS)
    with asgi_server(rig.POOLED) as (port, _):
        yield asyncio.run(_storm(port, visitor, cookies))
