import pytest
from django.contrib.auth.models import User

from activity.models import Activity
from activity.stream.events import load_events
from notifications import Inbox
from tests.activity.tracking.site.models import Board, Label, Task


@pytest.fixture
def ada(db):
    return User.objects.create_superuser("ada", password="secret", first_name="Ada")


@pytest.fixture
def ben(db):
    return User.objects.create(username="ben", first_name="Ben")


@pytest.fixture
def board(ada, ben):
    board = Board.objects.create(name="Web")
    board.members.add(ada, ben)
    return board


@pytest.fixture
def task(board):
    """With no history."""
    task = Task.objects.create(name="Login", board=board)
    Activity.objects.all().delete()
    return task


@pytest.fixture
def labels(db):
    return [Label.objects.create(name=name, code=name) for name in "abc"]


@pytest.fixture
def connect():
    """Connects a site's receiver ahead of ours."""
    undo = []

    def add(signal, receiver, model):
        signal.connect(receiver, model)
        signal.receivers.insert(0, signal.receivers.pop())
        signal.sender_receivers_cache.clear()
        undo.append((signal, receiver, model))

    yield add
    for signal, receiver, model in undo:
        signal.disconnect(receiver, model)


def events():
    ids = [*Activity.objects.values_list("pk", flat=True)]
    return sorted(load_events(ids), key=lambda event: event.id)


def history():
    return [(event.type, *map(tuple, event.changes)) for event in events()]


def actors():
    return [*Activity.objects.order_by("pk").values_list("actor__username", flat=True)]


def inbox(user):
    return [(item.reason, item.subject.plain) for item in Inbox(user).list()]


def change(obj, **values):
    for name, value in values.items():
        setattr(obj, name, value)
    obj.save()
