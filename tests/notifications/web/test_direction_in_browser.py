"""Where Chromium puts the glyphs."""

from html import escape

import pytest
from django.core import mail
from django.core.management import call_command
from playwright.sync_api import expect

from activity import record
from notifications import Preferences, notify, watch
from tests.notifications.web.browsing import opened
from tests.support.factories import UserFactory

NAMES = ["Kim\u202e", "דנה", "Kim\u2069\u202e", "Kim\u2029\u202e", "Kim\u2067\u2067", "د\u2029د"]
FILES = "{actor}: 777 files"

# The left edge of each character that takes up room, in the order of the text.
GLYPHS = """element => {
    const walker = document.createTreeWalker(element, NodeFilter.SHOW_TEXT);
    const [range, found] = [document.createRange(), []];
    for (let node; (node = walker.nextNode()); ) {
        if (node.parentElement.matches(".hal-unseen, .spoken")) continue;
        for (let at = 0; at < node.length; at++) {
            range.setStart(node, at);
            range.setEnd(node, at + 1);
            found.push([node.data[at], range.getBoundingClientRect().left]);
        }
    }
    return found.filter(([letter]) => /[\\p{L}\\p{N}:!]/u.test(letter));
}"""


def seen(element):
    """Its letters and digits, as they stand from left to right."""
    return "".join(letter for letter, _ in sorted(element.evaluate(GLYPHS), key=lambda it: it[1]))


def endings(elements, count, ending=":777files"):
    expect(elements).to_have_count(count)
    return [seen(element).endswith(ending) for element in elements.all()]


@pytest.fixture
def actors(ada, task, configure, transactional_db):
    configure(
        CHANNELS={"email": "notifications.delivery.EmailChannel"}, BASE_URL="http://x.invalid"
    )
    return [UserFactory(first_name=name) for name in NAMES]


def test_no_name_reorders_its_sentence(site, visit, ada, actors, admin_user):
    for actor in actors:
        notify(ada, FILES, actor=actor)
        record("uploaded", None, FILES, actor=actor, audience=ada)
    right, count = [True] * len(NAMES), len(NAMES)
    page = visit(ada, f"{site}/inbox/")
    assert endings(page.locator(".hal-subject"), count) == right
    assert endings(opened(page).locator(".subject"), count) == right
    page.goto(f"{site}/inbox/activity/")
    assert endings(page.locator(".hal-subject"), count) == right
    documents = page.request.get(f"{site}/api/v3/notifications").json()["_embedded"]["elements"]

    options = {"viewport": {"width": 2400, "height": 900}, "bypass_csp": True}  # Django's scripts
    staff = visit(admin_user, f"{site}/admin/hal_activity/activity/", **options)
    assert endings(staff.locator(".field-describe"), count) == right
    staff.goto(f"{site}/admin/hal_activity/activity/stream/")
    assert endings(staff.locator(".hal-stream li > div:first-child"), count) == right

    call_command("notifications_tick")
    blank = visit(None, "about:blank")

    def drawn(lines):
        blank.set_content("".join(f"<p>{line}</p>" for line in lines))
        return endings(blank.locator("p"), count)

    assert drawn(it["subjectHtml"] for it in documents) == right
    assert drawn(escape(it.subject) for it in mail.outbox) == right
    assert drawn(escape(it.body.partition("\n")[0]) for it in mail.outbox) == right
    blank.set_content("".join(it.alternatives[0][0] for it in mail.outbox))
    assert endings(blank.locator("div:has(> strong)"), count) == right
    # The measure does see the fault, and <bdi> would not have been enough.
    assert True not in drawn(f"{name}: 777 files" for name in NAMES)
    assert False in drawn(f"<bdi>{name}</bdi>: 777 files" for name in NAMES)


def test_titles_changes_and_details_keep_to_themselves(site, visit, ada, ben, task):
    task.project.name = "Web\u2069\u202e"
    task.project.save()
    watch(ada, task)
    record("updated", task, "Changed", actor=ben, changes={"Size": ("אב", "7")})
    notify(ada, "Noted", details={"note": "אב!"})
    page = visit(ada, f"{site}/inbox/")
    assert seen(page.locator(".hal-text")) == "Sizechangedfromבאto7"
    assert seen(page.locator(".hal-facts dd")) == "!בא"
    panel = opened(page)
    assert seen(panel.locator(".detail")) == "Note:!בא"
    assert seen(panel.locator(".meta").last) == "Webnow"


def test_a_right_to_left_reader_gets_other_text_the_right_way_round(site, visit, ada, ben):
    Preferences(ada).update(language="he")
    words = {"word": "hi!"}
    notify(ada, "{actor} said {word}", actor=ben, params=words, message="אב {word} גד")
    page = visit(ada, f"{site}/inbox/")
    assert seen(page.locator(".hal-subject")).endswith("BenOkaforsaidhi!")
    assert seen(page.locator(".hal-text")) == "דגhi!בא"
    page.goto(site)
    panel = opened(page)
    expect(page.locator("hal-notification-bell")).to_have_attribute("dir", "rtl")
    assert seen(panel.locator(".text")) == "דגhi!בא"
