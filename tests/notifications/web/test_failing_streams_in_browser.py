from playwright.sync_api import expect

from notifications import notify
from tests.notifications.web.browsing import badge

FAILURES = {
    "refused": lambda route: route.fulfill(status=403),
    "unavailable": lambda route: route.fulfill(status=503),
    "no stream": lambda route: route.fulfill(body="<p>A proxy's page</p>"),
    "held back": lambda route: None,
}


def test_the_bell_polls_while_only_the_stream_fails(visit, server, ada):
    page = visit(ada, "about:blank")
    page.clock.install()

    def shows(count):
        for _ in range(100):
            page.clock.fast_forward(10_000)
            page.wait_for_timeout(100)
            if page.locator("hal-notification-bell").get_attribute("count") == str(count):
                return True
        return False

    for count, (name, fail) in enumerate(FAILURES.items()):
        page.route("**/events", fail)
        page.goto(f"{server}/")
        assert shows(count), name
        notify(ada, "Hello")
        assert shows(count + 1), name
        page.unroute("**/events")

    page.route("**/events", FAILURES["refused"])
    page.reload()
    expect(badge(page)).to_have_text("4")
    page.unroute("**/events")
    with page.expect_response(lambda r: r.url.endswith("/events") and r.status == 200):
        page.clock.fast_forward(30_000)
