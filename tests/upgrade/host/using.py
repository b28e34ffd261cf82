"""The ways in that users and operators have."""

from contextlib import contextmanager
from io import StringIO

from django.conf import settings
from django.contrib.auth.models import User
from django.core import mail
from django.core.management import call_command
from django.db import transaction
from django.test import Client
from django.utils import translation


def user(username):
    return User.objects.get(username=username)


def command(*arguments):
    output = StringIO()
    with translation.override(settings.LANGUAGE_CODE):  # not that of the last request
        call_command(*arguments, stdout=output)
    return output.getvalue()


def client(token=None):
    """A crash is an answer like any other, so that one broken route does not hide the rest."""
    headers = {"Authorization": f"Bearer {token}"} if token else {}
    return Client(raise_request_exception=False, headers={"OCS-APIRequest": "true", **headers})


def work_off_jobs():
    command("db_worker", "--batch", "--no-startup-delay", "--no-reload", "--verbosity", "0")


def mailed_by(action, *arguments):
    mail.outbox = []
    action(*arguments)
    return mail.outbox


@contextmanager
def rolled_back():
    with transaction.atomic():
        yield
        transaction.set_rollback(True)
