"""A registered model lives in another database than ours."""

import pytest
from django.db import transaction
from django.db.models.signals import post_delete

from activity import Stream, record
from notifications import Inbox, notify, watch, watch_state
from tests.hosts.depot.models import Parcel

pytestmark = pytest.mark.django_db(transaction=True, databases="__all__")


@pytest.fixture
def parcel(ada, branch):
    parcel = Parcel.objects.create(pk=1, branch_key=branch.pk)
    watch(ada, parcel)
    notify(ada, "Sent", resource=parcel)
    return parcel


def test_a_delete_that_is_rolled_back_takes_nothing(ada, parcel):
    with transaction.atomic(using="parcels"):
        Parcel.objects.all().delete()
        transaction.set_rollback(True, using="parcels")
    assert (Inbox(ada).count(), watch_state(ada, parcel)) == (1, "watched")


def test_a_delete_takes_effect_when_it_commits(ada, ben, branch, parcel):
    def announce(instance, **kwargs):
        record("deleted", instance, "{resource} is gone", actor=ben)

    post_delete.connect(announce, Parcel)
    with transaction.atomic(using="parcels"):
        parcel.delete()
        assert Inbox(ada).count() == 2
    post_delete.disconnect(announce, Parcel)
    assert [item.subject.plain for item in Inbox(ada).list()] == ["A parcel is gone"]
    later = Parcel.objects.create(pk=1, branch_key=branch.pk)
    assert (watch_state(ada, later), Stream(ada).filter(resource=later).count()) == (None, 0)
