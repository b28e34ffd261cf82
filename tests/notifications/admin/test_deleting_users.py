import pytest
from django.contrib.auth.models import User
from django.db.models import F
from django.db.models.signals import post_delete, post_init
from django.utils import timezone

from activity import db as sql
from activity import record
from notifications import Devices, Inbox, Preferences, notify, watch
from notifications.models import Device, Notification
from notifications.users import tokens


@pytest.fixture
def busy_ada(ada, ben, task, configure):
    configure(CHANNELS={"email": "notifications.delivery.EmailChannel"})
    watch(ada, task)
    Preferences(ada).set("created", False)
    tokens.issue(ada)
    record("commented", task, "{actor} commented", actor=ben, comment="Hello")
    notify(Devices(ada).register("Phone", "android_phone"), "To the phone", key="once")
    notify(ben, "From {actor}", actor=ada)
    return ada


def test_the_permission_to_delete_users_is_enough(busy_ada, ben, staff_with):
    staff = staff_with("delete_user")
    url = f"/admin/auth/user/{busy_ada.pk}/delete/"
    assert not staff.get(url).context["perms_lacking"]
    assert staff.post(url, {"post": "yes"}).status_code == 302
    assert not User.objects.filter(pk=busy_ada.pk).exists()
    assert not Device.objects.exists()
    assert [*Notification.objects.values_list("recipient", flat=True)] == [ben.pk]
    assert Inbox(ben).list()[0].subject.plain == "From Someone"


def test_so_it_is_for_the_bulk_action_on_a_site_that_watches_every_deletion(busy_ada, staff_with):
    deleted = set()

    def watcher(sender, **kwargs):
        deleted.add(sender)

    post_delete.connect(watcher)
    try:
        form = {"action": "delete_selected", "_selected_action": busy_ada.pk, "post": "yes"}
        staff_with("view_user", "delete_user").post("/admin/auth/user/", form)
    finally:
        post_delete.disconnect(watcher)
    assert {User, Notification, Device} <= deleted


def test_fifty_thousand_notifications_are_neither_listed_nor_loaded(ada, staff_with):
    notify(ada, "Again")
    copied = {name: F(name) for name in ("message", "recipient", "reason", "folder", "state")}
    times = {"created_at": timezone.now(), "updated_at": timezone.now()}
    while Notification.objects.count() < 50_000:
        sql.insert_select(Notification, Notification.objects.all(), **copied, **times)
    staff, url, loaded = staff_with("delete_user"), f"/admin/auth/user/{ada.pk}/delete/", []

    def note(instance, **kwargs):
        loaded.append(instance.pk)

    post_init.connect(note, Notification)
    try:
        assert len(staff.get(url).content) < 20_000
        staff.post(url, {"post": "yes"})
    finally:
        post_init.disconnect(note, Notification)
    assert len(loaded) == 0
    assert not Notification.objects.exists()
