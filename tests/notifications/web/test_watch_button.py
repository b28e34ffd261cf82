import re
from datetime import timedelta
from html import unescape

import pytest
from django.contrib.auth.models import AnonymousUser, Group
from django.contrib.sessions.models import Session
from django.db import connection
from django.http import HttpResponse
from django.template import Context, RequestContext, Template
from django.template.backends.jinja2 import Jinja2
from django.test import Client, RequestFactory
from django.test.utils import CaptureQueriesContext
from django.urls import include, path
from django.utils import timezone
from playwright.sync_api import expect

from activity import InvalidArgument
from notifications import mute, watch, watch_state
from notifications.models import Watch
from notifications.web import watch_button
from notifications_project.tracker.models import WorkPackage
from tests.notifications import workspaces
from tests.support.factories import WorkPackageFactory

URL = "/inbox/watching/change/"
TAGS = "{% load hal_notifications %}{% for o in objects %}{% watch_button o %}{% endfor %}"


def own_page(request):
    context = RequestContext(request, {"objects": WorkPackage.objects.all()})
    return HttpResponse(Template(TAGS).render(context))


urlpatterns = [path("own/", own_page), path("", include("notifications_project.urls"))]


def request_of(user):
    request = RequestFactory().get("/tasks/?page=2&q=%C3%A9")
    request.user = user
    return request


def drawn(user, *objects):
    return Template(TAGS).render(RequestContext(request_of(user), {"objects": objects}))


def offered(html):
    return re.findall(r'name="change" value="(\w+)"', html)


def fields(user, obj):
    found = re.findall(r'type="hidden" name="(\w+)" value="(.*?)"', drawn(user, obj))
    return {name: unescape(value) for name, value in found}


@pytest.fixture
def group(db):
    """Its type has no rule."""
    return Group.objects.create(name="Editors")


def test_each_button_changes_the_state_and_returns_to_the_page(as_ada, ada, task):
    assert offered(drawn(ada, task)) == ["watch", "mute"]
    for change, state, then in [
        ("watch", "watched", ["unwatch", "mute"]),
        ("mute", "muted", ["watch", "unmute"]),
        ("unmute", None, ["watch", "mute"]),
        ("watch", "watched", ["unwatch", "mute"]),
        ("unwatch", None, ["watch", "mute"]),
    ]:
        response = as_ada.post(URL, {**fields(ada, task), "change": change})
        assert (response.status_code, response["Location"]) == (303, "/tasks/?page=2&q=%C3%A9")
        assert (watch_state(ada, task), offered(drawn(ada, task))) == (state, then)


def test_nothing_is_drawn_without_a_login_or_an_object(ada, task):
    assert drawn(AnonymousUser(), task) == drawn(ada, None, "", WorkPackage()) == ""
    assert Template(TAGS).render(Context({"objects": [task]})) == ""
    with pytest.raises(InvalidArgument, match="watch_button"):
        drawn(ada, task.pk)


def test_the_buttons_are_named_after_their_object(ada, task):
    task.subject = '"><b>'
    assert re.search('role="group" aria-label="[^"]*&quot;&gt;&lt;b&gt;"', drawn(ada, task))


def test_a_list_of_buttons_costs_one_read(ada, ben, project):
    tasks = WorkPackageFactory.create_batch(50, project=project)
    watch(ada, tasks[1])
    mute(ada, tasks[2])
    watch(ben, tasks[3])
    with CaptureQueriesContext(connection) as queries:
        html = drawn(ada, *tasks)
    assert [query["sql"].split()[0] for query in queries] == ["SELECT"]
    assert re.findall('data-state="(.*?)"', html) == ["", "watched", "muted", *[""] * 47]


def test_more_watches_than_are_read_at_once(ada, project, monkeypatch):
    monkeypatch.setattr(watch_button, "WATCHES_READ_AT_ONCE", 2)
    tasks = WorkPackageFactory.create_batch(4, project=project)
    for task in tasks[:3]:
        watch(ada, task)
    assert re.findall('data-state="(.*?)"', drawn(ada, *tasks)) == [*["watched"] * 3, ""]


def test_a_change_needs_a_post_a_login_and_a_csrf_token(as_ada, ada, task):
    data = {**fields(ada, task), "change": "watch"}
    assert as_ada.get(URL, data)["Location"] == "/inbox/watching/"
    assert "login" in Client().post(URL, data)["Location"]
    strict = Client(enforce_csrf_checks=True)
    strict.force_login(ada)
    assert strict.post(URL, data).status_code == 403
    assert not Watch.objects.exists()


@pytest.mark.parametrize(
    "way_back",
    ["", "https://a.invalid/", "//a.invalid", "/\\a.invalid", "/\t/a.invalid", "/a\nb", "x:y"],
)
def test_it_returns_only_to_this_site(as_ada, ada, task, way_back):
    response = as_ada.post(URL, {**fields(ada, task), "change": "watch", "next": way_back})
    assert response["Location"] == "/inbox/watching/"


def test_the_rule_is_asked_again_but_anyone_may_stop(as_ada, ada, task):
    data = fields(ada, task)
    watch(ada, task)
    task.project.members.remove(ada)
    for change, status in [("unwatch", 303), ("watch", 404), ("mute", 404)]:
        assert as_ada.post(URL, {**data, "change": change}).status_code == status
        assert not Watch.objects.exists()
    task.delete()
    assert as_ada.post(URL, {**data, "change": "unwatch"}).status_code == 404


def test_with_no_rule_the_users_own_fresh_form_is_the_proof(
    as_ada, ada, ben, group, task, monkeypatch
):
    def post(data, change="watch"):
        return as_ada.post(URL, {**data, "change": change}).status_code

    own = fields(ada, group)
    assert post(fields(ben, group)) == post({"object": "x" + own["object"]}) == post({}) == 403
    assert post({"object": "é\0:1:2"}) == 403
    assert post(own, "other") == 400
    assert not Watch.objects.exists()
    assert post(own) == 303
    assert watch_state(ada, group) == "watched"
    monkeypatch.setattr(watch_button, "PROOF_LASTS", timedelta(seconds=-1))
    assert [post(own, "unwatch"), post(own), post(fields(ada, task))] == [303, 403, 303]
    assert watch_state(ada, group) is None


def test_a_key_may_be_any_text(as_ada, ada):
    obj = Session.objects.create(session_key='a/b:"é <', expire_date=timezone.now())
    assert as_ada.post(URL, {**fields(ada, obj), "change": "watch"}).status_code == 303
    assert offered(drawn(ada, obj)) == ["unwatch", "mute"]


def test_a_form_holds_only_in_its_tenant(as_ada, ada, group, configure):
    configure(TENANCY="tests.notifications.workspaces.Least")
    with workspaces.inside("north"):
        data = {**fields(ada, group), "change": "watch"}
    for tenant, status in [("south", 403), (None, 403), ("north", 303)]:
        with workspaces.inside(tenant):
            assert as_ada.post(URL, data).status_code == status


def test_jinja2_draws_the_same(ada, task):
    options = {"extensions": ["notifications.jinja.Extension"]}
    engine = Jinja2({"NAME": "jinja2", "DIRS": [], "APP_DIRS": False, "OPTIONS": options})
    jinja = engine.from_string(
        "{{ notification_bell(poll=5) }}{{ watch_button(task) }}{{ watch_button(missing) }}"
    )
    django = Template(
        "{% load hal_notifications %}{% notification_bell poll=5 %}{% watch_button task %}"
    )
    context = {"task": task, "csp_nonce": "abc"}
    both = [
        jinja.render(dict(context), request_of(ada)),
        django.render(RequestContext(request_of(ada), context)),
    ]
    first, second = (re.sub(r'(token|object)" value="[^"]*', "", html) for html in both)
    assert first == second
    assert all(part in first for part in ['poll="5"', 'nonce="abc"', "<form"])
    assert jinja.render({"task": task}, request_of(AnonymousUser())) == ""


def test_it_works_with_no_script_under_a_strict_policy(site, visit, ada, task, settings):
    settings.ROOT_URLCONF = __name__
    page = visit(ada, f"{site}/own/?page=2", java_script_enabled=False)
    group = page.get_by_role("group", name=str(task))
    group.get_by_role("button", name="Watch").click()
    expect(group.get_by_role("button")).to_have_text(["Stop watching", "Mute"])
    assert (page.url, watch_state(ada, task)) == (f"{site}/own/?page=2", "watched")
