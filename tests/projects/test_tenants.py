"""django-tenants, with a user "ada" under the same id in each of two schemas."""

import time
from urllib.parse import urlsplit

import httpx
import pytest
from playwright.sync_api import expect

from tests.projects import journey, projects
from tests.projects.sites import PASSWORD
from tests.support.processes import wait_until

pytestmark = [pytest.mark.integration, pytest.mark.project]

A, B = HOSTS = ("a.localhost", "b.localhost")


def test_the_journey(postgres, serve, new_tab):
    site = serve(projects.TENANTS, postgres)
    journey.travel(site, new_tab(site))


def test_tenants_stay_apart(postgres, serve, new_tab):
    site = serve(projects.TENANTS, postgres)
    assert site.step("populate", B, password=PASSWORD) == site.step("user_ids", A)
    each_bell_and_inbox_shows_its_own(site, {host: new_tab(site, host) for host in HOSTS})
    one_tick_serves_both(site)
    a_link_works_only_for_its_tenant(site)


def each_bell_and_inbox_shows_its_own(site, tabs):
    for tab in tabs.values():
        tab.log_in()
        tab.open_home(count=0)
        wait_until(tab.open_streams)
    for subject in ("First", "Second"):
        site.step("send", A, subject=f"{subject} for {A}")
    expect(tabs[A].bell).to_have_attribute("count", "2")
    expect(tabs[B].bell).to_have_attribute("count", "0")
    site.step("send", B, subject=f"First for {B}")
    expect(tabs[B].bell).to_have_attribute("count", "1")
    expect(tabs[A].bell).to_have_attribute("count", "2")

    for own, other in (HOSTS, HOSTS[::-1]):
        tab = tabs[own]
        tab.bell.locator(".trigger").click()
        expect(tab.bell.locator(".panel")).to_contain_text(f"First for {own}")
        expect(tab.bell.locator(".panel")).not_to_contain_text(other)
        tab.open("/inbox/")
        expect(tab.page.locator("main")).to_contain_text(f"First for {own}")
        expect(tab.page.locator("main")).not_to_contain_text(other)


def one_tick_serves_both(site):
    due = max(site.step("schedule", host, note=f"Ring {host}") for host in HOSTS)
    wait_until(lambda: time.time() > due)
    site.manage("notifications_tick")
    for own, other, sent in ((A, B, 2), (B, A, 1)):
        mails = mails_to(site, own)
        assert len(mails) == sent + 1
        assert sum(f"Ring {own}" in journey.text_of(mail) for mail in mails) == 1
        for mail in mails:
            links = [*journey.links_in(mail), mail["List-Unsubscribe"].strip("<> ")]
            assert {urlsplit(link).netloc for link in links} == {f"{own}:{site.port}"}
            assert other not in mail["Subject"] + journey.text_of(mail)


def a_link_works_only_for_its_tenant(site):
    path = urlsplit(journey.unsubscribe_link(mails_to(site, A)[0])).path

    def post_to(host):
        headers = {"Host": f"{host}:{site.port}"}
        url = site.origin("127.0.0.1") + path
        return httpx.post(url, headers=headers, trust_env=False, timeout=60).status_code

    def who_is_mailed(subject):
        for host in HOSTS:
            site.step("send", host, subject=subject)
        site.manage("notifications_tick")
        return [h for h in HOSTS if any(subject in mail["Subject"] for mail in mails_to(site, h))]

    assert post_to(B) == 404
    assert who_is_mailed("After the wrong host") == [A, B]
    assert post_to(A) == 200
    assert who_is_mailed("After the right host") == [B]


def mails_to(site, host):
    return [mail for mail in site.mail_server.mails if f"ada@{host}.example" in mail["To"]]
