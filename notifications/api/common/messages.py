"""DRF lets an error's detail be any nest of lists and dicts. Our APIs answer with plain text."""

from collections.abc import Iterator, Mapping
from typing import Any

_PROSE_KEYS = ("detail", "message", "messages", "msg", "error_description", "non_field_errors")


def readable(detail: Any) -> str:
    parts = [*dict.fromkeys(filter(None, _parts(detail)))]
    if len(parts) == 1:
        return parts[0]
    return " ".join(f"{part}." if part[-1].isalnum() else part for part in parts)


def _parts(detail: Any) -> Iterator[str]:
    if isinstance(detail, Mapping):
        # Beside a message, the other keys are for programs.
        if prose := [detail[key] for key in _PROSE_KEYS if detail.get(key)]:
            yield from _parts(prose)
        else:
            yield from (f"{key}: {readable(value)}" for key, value in detail.items())
    elif isinstance(detail, list | tuple):
        for member in detail:
            yield from _parts(member)
    elif detail is not None:
        yield str(detail).strip()
