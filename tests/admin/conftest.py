import pytest
from django.contrib.auth.models import Permission
from django.test import Client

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
