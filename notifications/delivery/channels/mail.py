"""The built-in channel."""

import re
import smtplib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any
from urllib.parse import urljoin, urlsplit

from django.core import mail
from django.core.checks import CheckMessage, Error
from django.core.exceptions import ImproperlyConfigured, ValidationError
from django.core.validators import validate_email
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.encoding import iri_to_uri, punycode
from django.utils.safestring import SafeString
from django.utils.text import Truncator

from activity.text import direction
from activity.text.markup import Formatted
from activity.text.richtext import RichText
from activity.text.values import Reference, Value
from notifications import tenancy
from notifications.conf import setting
from notifications.delivery import unsubscribing
from notifications.delivery.channels.base import Channel, Envelope, Undeliverable
from notifications.delivery.channels.mail_styles import styled
from notifications.inbox.items import Item
from notifications.models import Folder
from notifications.users import preferences
from notifications.vocabulary import details, reasons

_NO_BASE_URL = "Mail needs HAL_NOTIFICATIONS['BASE_URL'] for its links."
_BLANKS = re.compile(r"[\s\x00-\x1f\x7f-\x9f]+")


class EmailChannel(Channel):
    supports_digest = True

    from_email: str | None = None
    """Default: DEFAULT_FROM_EMAIL."""

    timeout = 30
    """Seconds to wait for the mail server, unless the site's own mail settings say."""

    def address(self, user: Any) -> str:
        """Where to write. Empty skips the user."""
        field = user.get_email_field_name() if hasattr(user, "get_email_field_name") else "email"
        return str(getattr(user, field, None) or "").strip()

    def connect(self) -> Any:
        """The Django email backend to send through."""
        mailers = getattr(mail, "mailers", None)  # Django 6.1 deprecates get_connection()
        return mail.get_connection() if mailers is None else mailers.default

    def compose(self, envelope: Envelope) -> mail.EmailMultiAlternatives:
        if not (base := tenancy.base_url()):
            raise ImproperlyConfigured(_NO_BASE_URL)
        host = urlsplit(base).hostname or ""
        headers = {
            "Message-ID": f"<{envelope.key}@{punycode(host)}>",
            "Auto-Submitted": "auto-generated",
        }
        unsubscribe_url = ""
        if not all(preferences.is_locked(self.name, item.reason) for item in envelope.items):
            unsubscribe_url = _absolute(base, unsubscribing.path_for(envelope.user, self.name))
            headers["List-Unsubscribe"] = f"<{unsubscribe_url}>"
            headers["List-Unsubscribe-Post"] = "List-Unsubscribe=One-Click"
        entries = [_Entry(item, envelope.changes.get(item.id, ()), base) for item in envelope.items]
        context = {
            "user": envelope.user,
            "entries": entries,
            "entry": entries[0],
            "site_name": host,
            "origin": _absolute(base, "/").removesuffix("/"),
            "unsubscribe_url": unsubscribe_url,
        }
        stem = f"hal_notifications/mail/{'digest' if envelope.is_digest else 'notification'}"
        subject, text, html = (
            render_to_string(stem + end, context) for end in ("_subject.txt", ".txt", ".html")
        )
        message = _Message(
            _one_line(subject), text, self.from_email, [self._to(envelope.user)], headers=headers
        )
        message.attach_alternative(html, "text/html")
        return message

    def reaches(self, user: Any) -> bool:
        return bool(self.address(user))

    def open(self) -> None:
        self._connection = self.connect()
        if getattr(self._connection, "timeout", 0) is None:  # Django's default is to wait for ever
            self._connection.timeout = self.timeout
        self._connection.open()

    def close(self) -> None:
        self._connection.close()

    def send(self, envelope: Envelope) -> None:
        try:
            if not self._connection.send_messages([self.compose(envelope)]):
                raise OSError("the email backend did not send the message")
        except smtplib.SMTPRecipientsRefused as refusal:
            _raise_if_final(*next(iter(refusal.recipients.values())))
            raise
        except smtplib.SMTPDataError as refusal:
            _raise_if_final(refusal.smtp_code, refusal.smtp_error)
            raise

    def check(self) -> Iterator[CheckMessage]:
        if not setting("BASE_URL") and not tenancy.gives_base_urls():
            hint = 'Set it to the site\'s origin, such as "https://example.com".'
            yield Error(_NO_BASE_URL, hint, id="hal_notifications.E022")

    def _to(self, user: Any) -> str:
        address = self.address(user)
        try:
            validate_email(address)
        except ValidationError:
            raise Undeliverable(f"{address!r:.200} is not an email address") from None
        return address


@dataclass(frozen=True, slots=True)
class _Entry:
    """A notification for the templates, with every link made absolute."""

    item: Item
    changes: Sequence[str]
    _base: str

    @property
    def subject_text(self) -> str:
        return _linked(self._base, self.item.subject).isolated

    @property
    def message_text(self) -> str:
        return _linked(self._base, self.item.message).isolated

    @property
    def subject_html(self) -> SafeString:
        return _linked(self._base, self.item.subject).inline_html

    @property
    def message_html(self) -> SafeString:
        return SafeString(styled(_linked(self._base, self.item.message).html))

    @property
    def reason_label(self) -> str:
        return reasons.label(self.item.reason) if reasons.is_shown(self.item.reason) else ""

    @property
    def url(self) -> str:
        """The inbox, when there is no link or when only the inbox can show its buttons."""
        needs_inbox = not self.item.link or len(self.buttons) < len(self.item.actions)
        if needs_inbox and self.item.folder == Folder.INBOX:
            return _absolute(self._base, reverse("hal_notifications:inbox"))
        return _absolute(self._base, self.item.link)

    @property
    def details(self) -> list[tuple[str, str]]:
        pairs = details.as_text(self.item.details)
        return [(direction.isolated(label), direction.isolated(value)) for label, value in pairs]

    @property
    def buttons(self) -> list[tuple[str, str]]:
        """Only actions that open a page: mail cannot POST, and scanners follow every link."""
        pages = (action for action in self.item.actions if action.method == "WEB")
        return [(direction.isolated(it.label), _absolute(self._base, it.link)) for it in pages]


class _Message(mail.EmailMultiAlternatives):
    def message(self, **options: Any) -> Any:
        """Python folds or encodes a long header, and mail clients then cannot read the link."""
        message: Any = super().message(**options)
        for name in self.extra_headers.keys() & {"List-Unsubscribe", "Message-ID"}:
            message.replace_header(name, _Unfolded(name, self.extra_headers[name]))
        return message


@dataclass(frozen=True, slots=True)
class _Unfolded:
    """A header as either of Python's email APIs writes it: Django 6 changed to the newer."""

    name: str
    value: str

    def encode(self, **options: Any) -> str:
        return self.value

    def fold(self, *, policy: Any) -> str:
        return f"{self.name}: {self.value}{policy.linesep}"

    def __str__(self) -> str:
        return self.value


def _absolute(base: str, link: str) -> str:
    return link and iri_to_uri(urljoin(base, link))


def _linked(base: str, text: RichText) -> RichText:
    def absolute(value: Value) -> Value:
        if isinstance(value, Reference):
            return replace(value, url=_absolute(base, value.url))
        return value.with_links(partial(_absolute, base)) if isinstance(value, Formatted) else value

    return replace(text, values={name: absolute(value) for name, value in text.values.items()})


def _one_line(subject: str) -> str:
    # "=?" opens an encoded word, which could hide a line break.
    line = _BLANKS.sub(" ", subject).strip().replace("=?", "= ?")
    return direction.closed(Truncator(line).chars(200))


def _raise_if_final(code: int, reply: bytes | str) -> None:
    if code >= 500:
        text = reply.decode(errors="replace") if isinstance(reply, bytes) else reply
        raise Undeliverable(f"the mail server answered {code} {text}")
