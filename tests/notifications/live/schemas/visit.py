"""Two tenants whose user, token and message ids are the same."""

from contextlib import ExitStack
from datetime import timedelta

import django
import httpx

from tests.support.processes import free_port, is_listening, running, wait_until

PATH = "/api/v3/notifications/events"


def visit(origin, stack):
    from django.contrib.auth.models import User
    from django.core.management import call_command
    from django.db import connection, transaction
    from django.test import Client
    from django_tenants.utils import schema_context
    from rest_framework_simplejwt.tokens import AccessToken

    from notifications import notify
    from notifications.live.probe import try_live_update
    from notifications.models import ApiToken
    from notifications.users import tokens
    from tests.notifications.live.schemas.models import Customer, Domain

    def headers(tenant, secret):
        return {"Host": f"{tenant}.test", "Authorization": f"Bearer {secret}"}

    def stream(headers):
        response = stack.enter_context(
            httpx.stream("GET", origin + PATH, headers=headers, timeout=30)
        )
        assert response.status_code == 200, response.read()
        events = (line for line in response.iter_lines() if line.startswith("event:"))
        assert next(events)
        return events

    def revoke(tenant):
        with schema_context(tenant):
            tokens.revoke(ApiToken.objects.all())

    with connection.schema_editor() as editor:
        editor.create_model(Customer)
        editor.create_model(Domain)
    call_command("migrate_schemas", shared=True, verbosity=0)
    ada, secrets, cookies = {}, {}, {}
    for key in "ab":
        (customer := Customer(schema_name=key)).save(verbosity=0)
        Domain.objects.create(tenant=customer, domain=f"{key}.test")
        with schema_context(key):
            ada[key] = user = User.objects.create(username="ada")
            secrets[key] = tokens.issue(user)[1]
            (browser := Client()).force_login(user)
            cookies[key] = f"sessionid={browser.session.session_key}"
            try_live_update(30)

    assert httpx.get(origin + PATH, headers=headers("b", secrets["a"])).status_code == 401
    in_a, in_b = (stream(headers(key, secrets[key])) for key in "ab")
    with transaction.atomic(), schema_context("a"):
        notify(ada["a"], "Hello")
    assert next(in_a)
    revoke("a")
    assert list(in_a) == []
    by_cookie = stream({"Host": "a.test", "Cookie": cookies["a"]})
    revoke("b")
    assert list(in_b) == [], "it heard the other tenant"

    with schema_context("b"):
        numeric = User.objects.create(username=str(ada["b"].pk))  # its claim is Ada's primary key
        jwt = AccessToken.for_user(numeric)
    me = httpx.get(f"{origin}/api/v3/users/me", headers=headers("b", jwt))
    assert me.json()["id"] == numeric.pk
    assert httpx.get(origin + PATH, headers=headers("a", jwt)).status_code == 401
    by_jwt = stream(headers("b", jwt))

    with schema_context("a"), transaction.atomic():
        notify(ada["a"], "The last")
        connection.check_constraints()
        connection.cursor().execute("DROP SCHEMA a CASCADE")
    assert next(by_cookie)
    with schema_context("b"):
        notify(numeric, "Hello")
    assert next(by_jwt)

    jwt.set_exp(lifetime=-timedelta(seconds=1))
    message = httpx.get(origin + PATH, headers=headers("b", jwt)).json()["message"]
    assert message == "Given token not valid for any token type. Token is expired.", message


if __name__ == "__main__":
    django.setup()
    port, site = free_port(), {"DJANGO_SETTINGS_MODULE": f"{__package__}.settings"}
    server = ["uvicorn", "--factory", "django.core.asgi:get_asgi_application", "--port", str(port)]
    with running("-m", *server, "--log-level", "error", **site), ExitStack() as streams:
        wait_until(lambda: is_listening(port))
        visit(f"http://127.0.0.1:{port}", streams)
    print("All held.")
