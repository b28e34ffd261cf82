"""What a mail says, as the SMTP server receives it, and where its unsubscribe link leads."""

import re
import shutil
from datetime import date

import pytest
from django.core.management import call_command
from django.test import Client
from django.urls import include, path
from django.utils import timezone, translation
from django.utils.translation import gettext_lazy
from playwright.sync_api import sync_playwright

from activity import record
from notifications import Action, Preferences, notify, watch
from notifications.delivery import EmailChannel
from notifications.models import Delivery, Preference
from tests.notifications.delivery.smtp import BASE_URL, html_of, text_of
from tests.support.processes import asgi_server

urlpatterns = [path("news/", include("notifications_project.urls"))]
ONE_CLICK = {"List-Unsubscribe": "One-Click"}


@pytest.fixture
def mailed(ada, smtp, clock):
    """Notifies Ada, and returns her mail."""

    def send(subject="Hello", **arguments):
        notify(ada, subject, **arguments)
        clock.tick(days=1)
        return smtp.mails[-1]

    return send


def unsubscribe_path(mail):
    return mail["List-Unsubscribe"].strip("<>").removeprefix(BASE_URL)


def test_text_and_html_say_the_same_with_absolute_links(ben, task, mailed):
    mail = mailed(
        "{actor} assigned {resource} to you",
        actor=ben,
        resource=task,
        message="Two\nlines",
        details={"dueDate": date(2027, 3, 5)},
        actions=[Action("Review", "/review?a=1"), Action("Approve", "/approve", "POST")],
    )
    assert mail["Subject"] == "Ben Okafor assigned Fix login to you"
    assert mail["Auto-Submitted"] == "auto-generated"
    links = f"{BASE_URL}/review?a=1", unsubscribe_path(mail)
    for body in (text_of(mail), html_of(mail)):
        assert [part for part in ("Ben Okafor", "March 5, 2027", *links) if part not in body] == []
        assert "/approve" not in body
    assert f"{BASE_URL}/inbox/" in text_of(mail).splitlines()  # where Approve can be pressed
    assert "Two<br>lines" in html_of(mail)
    assert all(link.startswith(BASE_URL) for link in re.findall('href="(.*?)"', html_of(mail)))


def test_it_opens_the_object(task, mailed):
    assert BASE_URL + task.get_absolute_url() in text_of(mailed(resource=task)).splitlines()


@pytest.mark.parametrize("digest", [False, True])
@pytest.mark.parametrize(
    "typed",
    [
        "a\r\nBcc: eve@example.com",
        "a\u2028Bcc: eve@example.com\x85\x0b",
        "=?utf-8?q?a=0D=0ABcc:_eve@example.com?=",
        '<img src=x> & "{{ user.password }}"',
        "Grüße 🎉 " * 20,
    ],
)
def test_what_users_type_stays_text(ada, ben, task, smtp, mailed, configure, typed, digest):
    configure(DIGEST=digest)
    task.subject = task.project.name = ben.first_name = typed[:100]
    ben.save()
    mail = mailed(
        "{resource}",
        actor=ben,
        resource=task,
        message="{actor} {said}",
        params={"said": typed},
        details={"note": typed},
        actions=[Action(typed[:100], '/"><img src=x>')],
    )
    assert (smtp.recipients, mail["Bcc"], mail.defects) == ([ada.email], None, [])
    assert len(mail["Subject"].splitlines()) == 1
    assert "<img" not in html_of(mail)
    assert typed in text_of(mail)
    assert digest or mail["Subject"].split()[0] == typed.replace("=?", "= ?").split()[0]


def test_the_longest_text_fits_smtps_lines(mailed, smtp):
    mail = mailed("s" * 1000, message="m" * 20_000)
    assert (len(mail["Subject"].strip()), "m" * 20_000 in text_of(mail)) == (200, True)
    assert max(map(len, smtp.raw[0].splitlines())) <= 998


def test_each_reader_gets_their_own_language_and_zone(ada, ben, smtp, clock):
    Preferences(ada).update(language="de", time_zone="Asia/Tokyo")
    notify([ada, ben], gettext_lazy("Monday"), message="{at}", params={"at": clock.after()})
    with translation.override("fr"), timezone.override("America/Lima"):
        clock.tick()
    mails = dict(zip(smtp.recipients, smtp.mails, strict=True))
    german, english = mails[ada.email], mails[ben.email]
    assert (german["Subject"], english["Subject"]) == ("Montag", "Monday")
    assert "1. März 2027 21:00" in text_of(german)
    assert "Abbestellen" in text_of(german)
    assert '<html lang="de"' in html_of(german)
    assert "March 1, 2027, noon" in text_of(english)


def test_a_site_overrides_a_template(mailed, settings, tmp_path):
    folder = tmp_path / "hal_notifications/mail"
    folder.mkdir(parents=True)
    (folder / "base.html").write_text(
        '{% extends "hal_notifications/mail/base.html" %}'
        "{% block header %}Acme for {{ user.first_name }}{% endblock %}"
    )
    settings.TEMPLATES = [{**settings.TEMPLATES[0], "DIRS": [tmp_path]}]
    assert "Acme for Ada" in html_of(mailed())


class WorkMail(EmailChannel):
    from_email = "Tracker <tracker@example.com>"

    def address(self, user):
        return f"{user.username}@work.example.com"


def test_a_subclass_chooses_the_addresses(mailed, configure):
    configure(CHANNELS={"email": f"{__name__}.WorkMail"})
    mail = mailed()
    assert (mail["From"], mail["To"]) == (WorkMail.from_email, "ada@work.example.com")


def test_without_a_base_url_nothing_is_sent_and_the_error_says_why(ada, smtp, clock, configure):
    configure(BASE_URL="")
    notify(ada, "Hello")
    clock.tick()
    assert (smtp.mails, "BASE_URL" in Delivery.objects.get().last_error) == ([], True)


def test_the_unsubscribe_header_is_one_plain_line(mailed, smtp):
    assert mailed()["List-Unsubscribe-Post"] == "List-Unsubscribe=One-Click"
    assert re.search(rb"\r\nList-Unsubscribe: <https://[!-~]{78,}>\r\n", smtp.raw[0])


def test_one_click_needs_no_login_or_token_and_get_changes_nothing(
    ada, ben, project, mailed, smtp, clock, settings
):
    settings.ROOT_URLCONF = __name__
    settings.MIDDLEWARE = [
        *settings.MIDDLEWARE,
        "django.contrib.auth.middleware.LoginRequiredMiddleware",
    ]
    provider, link = Client(enforce_csrf_checks=True), unsubscribe_path(mailed())
    assert link.startswith("/news/")
    assert (provider.get(link).status_code, Preference.objects.count()) == (200, 0)
    Preferences(ada).set("assigned", True, channel="email", project=project)
    notify(ada, "Already queued")
    assert [provider.post(link, ONE_CLICK).status_code for _ in range(2)] == [200, 200]
    assert notify([ada, ben], "After", reason="assigned", project=project) == 2
    clock.tick()
    assert smtp.recipients == [ada.email, ben.email]
    assert Preferences(ada).enabled("assigned")


def test_a_locked_reason_is_still_mailed_and_offers_no_way_out(mailed, client, configure):
    configure(LOCKED_REASONS=["shared"])
    assert "cannot be switched off: Shared" in client.post(unsubscribe_path(mailed())).text
    mail = mailed("Locked", reason="shared")
    assert (mail["Subject"], mail["List-Unsubscribe"]) == ("Locked", None)
    assert "unsubscribe" not in (text_of(mail) + html_of(mail)).lower()


def test_a_damaged_or_outdated_link_is_a_404(ada, mailed, client, configure):
    link = unsubscribe_path(mailed())
    for damaged in (link[:-3] + "/", "/inbox/unsubscribe/x/", "/inbox/unsubscribe/%00é:é/"):
        assert client.post(damaged).status_code == 404
    assert client.delete(link).status_code == 405
    assert not Preference.objects.exists()
    ada.delete()
    assert client.post(link).status_code == 404


def test_in_chromium_the_mail_fits_a_phone_and_its_link_unsubscribes(
    ada, task, smtp, worker_env, configure
):
    notify(ada, "{resource} " + "long" * 40, resource=task, message="word " * 80)
    with asgi_server(**worker_env) as origin:
        configure(BASE_URL=origin)
        call_command("notifications_tick")
        follow_the_link(html_of(smtp.mails[0]))
    assert not Preferences(ada).enabled("subscribed", channel="email")


def follow_the_link(html):
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 360, "height": 700})
        page.set_content(html)
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
        page.get_by_role("link", name="Unsubscribe").click()
        page.get_by_role("button", name="Unsubscribe").click()
        page.get_by_text("You will no longer get notifications by email.").wait_for()


def test_it_says_what_changed(ada, task, smtp, clock):
    watch(ada, task)
    record("updated", task, "Changed", changes={"Status": ("New", "<Rejected>"), "Due": ("", "7")})
    clock.tick(days=1)
    lines = ["Changed", "Status changed from New to <Rejected>", "Due set to 7"]
    assert text_of(smtp.mails[0]).splitlines()[:3] == lines
    assert "Status changed from New to &lt;Rejected&gt;" in html_of(smtp.mails[0])
