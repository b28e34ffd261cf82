"""A HAL document as indented JSON in which links can be clicked."""

import json
from html import escape
from typing import Any

from django.utils.html import format_html
from django.utils.safestring import SafeString

from activity import validation

_LINK_HOLDERS = {"_links", "actions"}
_SENDERS_JSON = "data"  # whatever looks like a link in there is not ours


def as_html(document: Any) -> SafeString:
    return SafeString(_value(document, ()))


def _value(value: Any, path: tuple[str, ...]) -> str:
    if isinstance(value, dict) and value:
        members = [
            f'<span class="key">{_literal(key)}</span>: '
            + (_href(value) if _is_href(path, key, member) else _value(member, (*path, key)))
            for key, member in value.items()
        ]
        return _block("{", members, "}", len(path))
    if isinstance(value, list) and value:
        return _block("[", [_value(member, (*path, "")) for member in value], "]", len(path))
    return _literal(value)


def _block(opening: str, members: list[str], closing: str, depth: int) -> str:
    indent = "\n" + "  " * depth
    return f"{opening}{indent}  " + f",{indent}  ".join(members) + f"{indent}{closing}"


def _literal(value: Any) -> str:
    return escape(json.dumps(value, ensure_ascii=False))


def _is_href(path: tuple[str, ...], key: str, value: Any) -> bool:
    return (
        key == "href"
        and isinstance(value, str)
        and _SENDERS_JSON not in path
        and not _LINK_HOLDERS.isdisjoint(path)
        and validation.is_safe_url(value)
    )


def _href(link: dict[str, Any]) -> str:
    href, method = link["href"], link.get("method", "get").upper()
    if method in {"GET", "WEB"} and not link.get("templated"):
        return format_html('"<a href="{0}">{0}</a>"', href)
    return format_html(
        '"{0}"<button type="button" data-href="{0}" data-method="{1}" aria-label="{1} {0}">'
        "</button>",
        href,
        method,
    )
