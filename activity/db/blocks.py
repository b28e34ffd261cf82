"""Tells when one of Django's deletes begins and ends, which no signal does.

Each runs in an atomic block of its own, with no savepoint, around all of its signals.
"""

from typing import Any

from django.db import connections
from django.db.transaction import Atomic


def of_current_delete(alias: str) -> Atomic | None:
    """For a receiver of pre_delete. None if something else has sent that signal."""
    blocks = _blocks(connections[alias])
    return blocks[-1] if blocks and _may_be_a_delete(blocks[-1]) else None


def of_possible_deletes() -> list[Atomic]:
    """Those that this code runs inside, in any database."""
    return [
        block
        for connection in connections.all(initialized_only=True)
        for block in _blocks(connection)
        if _may_be_a_delete(block)
    ]


def of_transaction(alias: str) -> Atomic | None:
    """The outermost one."""
    return next(iter(_blocks(connections[alias])), None)


def depth(alias: str) -> int:
    return len(_blocks(connections[alias]))


def _blocks(connection: Any) -> list[Atomic]:
    return list(connection.atomic_blocks)


def _may_be_a_delete(block: Any) -> bool:
    return not block.savepoint
