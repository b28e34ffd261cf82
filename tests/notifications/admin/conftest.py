import pytest
from django.contrib.auth.models import Permission
from django.test import Client

from activity import record
from notifications import Devices, notify
from notifications.models import Delivery, Message, Notification
from notifications.users import tokens
from tests.support.factories import UserFactory


@pytest.fixture
def staff_with(db):
    """Makes the client of a staff member who holds only the permissions with these codenames."""

    def make(*codenames):
        user = UserFactory(is_staff=True)
        user.user_permissions.set(Permission.objects.get(codename=name) for name in codenames)
        client = Client()
        client.force_login(user)
        client.user = user
        return client

    return make


@pytest.fixture
def boss(admin_client):
    """A superuser's client."""
    return admin_client


@pytest.fixture
def with_email(configure):
    configure(CHANNELS={"email": "notifications.delivery.EmailChannel"})
    configure(BASE_URL="https://example.com")


@pytest.fixture
def rows(ada, ben, task, with_email):
    """One row for each admin, by model name."""
    activity = record("commented", task, "{actor} commented on {resource}", actor=ben)
    notify(ada, "{actor} assigned {resource}", actor=ben, resource=task, reason="assigned")
    return {
        "activity": activity,
        "apitoken": tokens.issue(ada, "Laptop")[0],
        "delivery": Delivery.objects.get(),
        "device": Devices(ada).register("Phone", "android_phone"),
        "message": Message.objects.get(),
        "notification": Notification.objects.get(),
    }
