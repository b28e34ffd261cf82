"""The link for one-click unsubscribing (RFC 8058). Its signature is the only credential."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any
from urllib.parse import urlsplit

from django.core import signing
from django.core.exceptions import ObjectDoesNotExist
from django.http.request import split_domain_port
from django.urls import reverse

from activity import people
from notifications import tenancy
from notifications.conf import setting
from notifications.models import Installation

_SALT = "hal_notifications.unsubscribe"


def path_for(user: Any, channel: str) -> str:
    named = [str(user.pk), channel, tenancy.current(), Installation.own_mark()]
    token = signing.Signer(salt=_SALT).sign_object(named)
    return reverse("hal_notifications:unsubscribe", args=[token])


@contextmanager
def opened(token: str, host: str) -> Iterator[tuple[Any, str] | None]:
    """Enters the link's tenant. Gives its user and channel, or None if it is not for this host."""
    with ExitStack() as inside:
        try:
            user_id, channel, *origin = signing.Signer(salt=_SALT).unsign_object(token)
            # A link of version 1.0 does not say whose user it means.
            is_ours = _enter(inside, host, *origin) if origin else not tenancy.has_own_tables()
        except (signing.BadSignature, ObjectDoesNotExist, LookupError):  # the tenant may be gone
            is_ours = False
        user = people.find_by_pk(user_id) if is_ours and channel in setting("CHANNELS") else None
        yield None if user is None else (user, channel)


def _enter(stack: ExitStack, host: str, tenant: str, mark: str) -> bool:
    here = tenancy.current()
    stack.enter_context(tenancy.entered(tenant))
    # Tenants with no host of their own all get links to BASE_URL, whichever of them lives there.
    is_where_it_led = split_domain_port(host)[0] == urlsplit(tenancy.base_url()).hostname
    is_foreign = here and tenant and here != tenant and not is_where_it_led
    return not is_foreign and bool(Installation.objects.filter(mark=mark).exists())
