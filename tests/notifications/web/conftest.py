from contextlib import ExitStack

import pytest
from django.db import connections
from django.test import Client
from playwright.sync_api import expect, sync_playwright

from tests.notifications.web.browsing import required_program, wsgi_server
from tests.notifications.web.strict_settings import MIDDLEWARE


@pytest.fixture
def as_ada(ada):
    client = Client()
    client.force_login(ada)
    return client


@pytest.fixture(scope="module")
def browser(django_db_setup):
    """Per module, since no other event loop can run while Playwright's does."""
    chromium = required_program("chromium", "chromium-browser", "google-chrome")
    expect.set_options(timeout=20_000)
    with pytest.MonkeyPatch.context() as patch, sync_playwright() as playwright:
        patch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "true")
        yield playwright.chromium.launch(executable_path=chromium)
        connections.close_all()


@pytest.fixture
def site(transactional_db, settings):
    """The demo under WSGI, with a site-wide cache and a strict Content-Security-Policy."""
    settings.MIDDLEWARE = MIDDLEWARE
    settings.USE_THOUSAND_SEPARATOR = True
    with wsgi_server() as origin:
        yield origin


@pytest.fixture
def visit(browser, transactional_db):
    """Opens a URL as a user. A script error or a breach of the policy fails the test."""
    errors = []

    def note(message):
        if message.type == "error" and "Failed to load resource" not in message.text:
            errors.append(message.text)

    def open_page(user, url, **options):
        context = stack.enter_context(browser.new_context(**options))
        if user:
            client = Client()
            client.force_login(user)
            key = client.session.session_key
            context.add_cookies(
                [{"name": "sessionid", "value": key, "domain": "127.0.0.1", "path": "/"}]
            )
        page = context.new_page()
        page.on("console", note)
        page.on("pageerror", lambda error: errors.append(str(error)))
        page.goto(url)
        return page

    with ExitStack() as stack:
        yield open_page
    assert errors == []
