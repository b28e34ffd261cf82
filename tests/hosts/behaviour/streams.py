import sys

from django.apps import apps

from activity import Stream, record
from tests.hosts.behaviour.browsing import admin_words, on_the_site
from tests.hosts.behaviour.conftest import saved
from tests.hosts.shop.models import OpenOrder, Order, RushOrder

pytestmark = on_the_site


def stream(user):
    return [str(event.subject) for event in Stream(user).list()]


def test_a_proxy_and_a_child_are_the_same_object_as_their_parent(ada, ben, boss, branch):
    rush = saved(RushOrder, code="R/2", branch_id=branch.pk)
    forms = [rush, Order.objects.get(), OpenOrder.objects.get()]
    events = [record("seen", form, "{resource}", audience=[ada, boss]) for form in forms]
    assert [event.version for event in events] == [1, 2, 3]
    assert (stream(ada), stream(boss)) == (["Order R/2"] * 3, [])
    branch.staff.remove(ada.pk)
    assert stream(ada) == []


def test_the_stream_outlives_what_it_names(ada, ben, boss, branch, order):
    record("placed", order, "{actor} placed {resource} at {project}", actor=ben, audience=ada)
    assert stream(ada) == ["ben placed Order A-1 ü% at Harbour"]
    ben.delete()
    branch.delete()
    assert stream(ada) == ["Someone placed Order A-1 ü% at Harbour"]
    shown = admin_words(boss)
    assert shown is None or "Someone placed Order A-1 ü% at Harbour" in shown
    for name in ("notifications", "rest_framework"):
        assert (name in sys.modules) == apps.is_installed(name)
