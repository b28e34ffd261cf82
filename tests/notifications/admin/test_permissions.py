import pytest
from django.contrib.auth.models import Permission

from notifications import Inbox
from notifications.models import ApiToken, Delivery
from tests.notifications.admin.pages import MODELS, act, text, url

EVERY = [f"{verb}_{model}" for verb in ("view", "add", "change", "delete") for model in MODELS]


def all_but(*codenames):
    return [name for name in (*EVERY, "send_message") if name not in codenames]


@pytest.mark.parametrize("model", MODELS)
def test_viewing_needs_the_permission_and_allows_nothing_else(staff_with, rows, model):
    pk = rows[model].pk
    others = staff_with(*all_but(f"view_{model}", f"change_{model}"))
    viewer = staff_with(f"view_{model}")
    for page in (url(model), url(model, "change", pk), url(model, "history", pk)):
        assert (others.get(page).status_code, viewer.get(page).status_code) == (403, 200)
    for page in (url(model, "add"), url(model, "change", pk), url(model, "delete", pk)):
        assert viewer.post(page, {"post": "yes"}).status_code == 403
    act(viewer, model, "delete_selected", [pk], post="yes")
    assert type(rows[model]).objects.exists()


@pytest.mark.parametrize("model", MODELS)
def test_not_even_a_superuser_edits_a_row(boss, rows, model):
    assert boss.post(url(model, "change", rows[model].pk), {}).status_code == 403


def test_actions_need_the_change_permission(staff_with, rows, ada):
    Delivery.objects.update(status="failed")
    for model, action, is_done in (
        ("notification", "mark_read", lambda: Inbox(ada).list()[0].read),
        ("apitoken", "revoke", lambda: ApiToken.objects.get().revoked_at),
        ("delivery", "retry", lambda: Delivery.objects.get().status != "failed"),
    ):
        act(staff_with(*all_but(f"change_{model}")), model, action, [rows[model].pk])
        assert not is_done()
        act(staff_with(f"change_{model}"), model, action, [rows[model].pk])
        assert is_done()


@pytest.mark.parametrize(
    ("model", "view", "needed"),
    [
        ("message", "add", ["send_message"]),
        ("apitoken", "add", ["add_apitoken"]),
        ("device", "add", ["add_device"]),
        ("activity", "stream", ["view_activity", "change_activity"]),
        ("notification", "why", ["view_notification", "change_notification"]),
        ("notification", "overview", ["view_notification", "change_notification"]),
    ],
)
def test_pages_of_our_own(staff_with, client, model, view, needed):
    assert client.get(url(model, view)).status_code == 302
    assert staff_with(*all_but(*needed)).get(url(model, view)).status_code == 403
    assert staff_with(needed[0]).get(url(model, view)).status_code == 200


def test_the_overview_keeps_failures_from_those_who_may_not_see_or_retry_them(staff_with, rows):
    Delivery.objects.update(status="failed", last_error="Mailbox full")
    page = url("notification", "overview")
    assert "Mailbox full" not in text(staff_with("view_notification").get(page))
    viewer = staff_with("view_notification", "view_delivery")
    assert "Mailbox full" in text(viewer.get(page))
    assert url("delivery", "retry") not in viewer.get(page).text
    assert viewer.post(url("delivery", "retry")).status_code == 403


@pytest.mark.parametrize("power", ["send_message", "view_user"])
def test_a_token_cannot_carry_more_than_its_maker_holds(staff_with, ada, power):
    ada.user_permissions.add(Permission.objects.get(codename=power))
    refused = staff_with("add_apitoken").post(url("apitoken", "add"), {"user": "ada"})
    assert "permissions that you lack" in text(refused)
    assert not ApiToken.objects.exists()
    staff_with("add_apitoken", power).post(url("apitoken", "add"), {"user": "ada"})
    assert ApiToken.objects.get().user == ada


def test_only_a_superuser_makes_a_token_for_a_superuser(staff_with, admin_user):
    refused = staff_with(*all_but()).post(url("apitoken", "add"), {"user": "admin"})
    assert "permissions that you lack" in text(refused)


@pytest.mark.parametrize("selected", ["x", "9" * 30, "\x00"])
def test_a_selection_that_is_no_id_is_refused(boss, rows, selected):
    form = {"action": "mark_read", "_selected_action": selected, "index": 0}
    assert boss.post("/admin/hal_notifications/notification/", form).status_code == 400
