"""Asks the running site for our URLs, through its proxy and middleware, with no credentials."""

from collections.abc import Iterator
from http.client import HTTPException
from typing import Any
from urllib.error import HTTPError
from urllib.parse import urljoin
from urllib.request import HTTPRedirectHandler, Request, build_opener

from django.urls import reverse

from notifications import tenancy
from notifications.conf import setting
from notifications.doctor.findings import Finding, Grade, described
from notifications.web.unsubscribe import OWN_HEADER

_OUR_ERROR = b"urn:openproject-org:api:v3:errors:"
_NOT_OURS = (
    "Check that this is the site's own origin, that the proxy passes this path on, and that no "
    "login middleware of yours answers for it."
)


def examine(origin: str, seconds: float) -> Iterator[Finding]:
    """``origin`` is what the operator asked for, if anything."""
    base = origin or tenancy.base_url()
    if not base:
        yield Finding(Grade.NOTE, "The running site was not asked.", "Pass --url, or set BASE_URL.")
        return
    try:
        wrong = [*_wrong_answers(base, seconds)]
    except (OSError, HTTPException) as error:
        # Many a server cannot reach its own public address.
        cure = "Start the site, or pass a --url at which this machine reaches it."
        grade = Grade.FAIL if origin else Grade.NOTE
        yield Finding(grade, f"{base} does not answer: {described(error)}", cure)
        return
    yield from wrong or [Finding(Grade.OK, f"Our URLs answer at {base}.")]


def _wrong_answers(base: str, seconds: float) -> Iterator[Finding]:
    for name in ("root", "events"):
        url = urljoin(base, reverse(f"hal_notifications:{name}"))
        answer, body = _get(url, seconds)
        if _OUR_ERROR not in body or answer.status >= 500:
            yield Finding(Grade.FAIL, f"{url} does not reach us: {_summary(answer)}.", _NOT_OURS)
            return
    url = urljoin(base, reverse("hal_notifications:unsubscribe", args=["doctor"]))
    if setting("CHANNELS") and OWN_HEADER not in (answer := _get(url, seconds)[0]).headers:
        problem = f"Unsubscribe links such as {url} do not reach us: {_summary(answer)}."
        yield Finding(Grade.FAIL, problem, _NOT_OURS)


class _Stay(HTTPRedirectHandler):
    def redirect_request(self, *args: Any, **kwargs: Any) -> None:
        return None


def _get(url: str, seconds: float) -> tuple[Any, bytes]:
    headers = {"Accept": "application/hal+json", "User-Agent": "notifications_doctor"}
    try:
        answer = build_opener(_Stay).open(Request(url, headers=headers), timeout=seconds)
    except HTTPError as refusal:
        answer = refusal
    with answer:
        return answer, answer.read(2_000)


def _summary(answer: Any) -> str:
    target = answer.headers.get("Location")
    return f"it redirects to {target}" if target else f"the answer is a {answer.status}"
