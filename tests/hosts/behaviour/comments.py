import pytest
from django.core.management import call_command
from django.db import transaction

from activity import Stream, record, retract, revise
from activity.models import Activity
from tests.hosts.forum.models import Question, Remark, Review, Scribble
from tests.hosts.shop.models import RushOrder

pytestmark = pytest.mark.django_db(databases="__all__")


def recorded():
    return [*Activity.objects.order_by("pk").values_list("comment", flat=True)]


def test_the_checks_pass():
    call_command("check", fail_level="WARNING")


@pytest.mark.parametrize("model", [Remark, Question, Review])
def test_a_comment_is_one_whichever_class_loads_it(ada, order, model):
    model.objects.create(about=order, user=ada, words="one")
    assert [(e.resource.title, e.comment) for e in Stream(ada).list()] == [(str(order), "one")]
    for loading in (Remark, Question, model):
        remark = loading.objects.get()
        remark.words = loading.__name__
        remark.save()
        assert recorded() == [loading.__name__]
    model.objects.all().delete()
    assert recorded() == []


def test_a_child_that_leaves_its_parent_is_still_a_comment(ada, order):
    Review.objects.create(about=order, user=ada, words="one").delete(keep_parents=True)
    assert recorded() == ["one"]
    ada.delete()
    assert recorded() == []


def test_approval_records_a_guests_comment(order):
    remark = Remark.objects.create(about=order, words="one", is_approved=False)
    assert recorded() == []
    remark.is_approved = True
    remark.save(update_fields=["is_approved"])
    assert recorded() == ["one"]


def test_a_comment_with_no_text_or_no_object_records_nothing(order, caplog):
    remark = Remark.objects.create(about=order, words=None)
    Remark.objects.create(kind=remark.kind, key="gone", words="one")
    assert (recorded(), caplog.messages) == ([], [])


def test_any_object_can_be_a_source_however_its_key_is_spelt(ada, branch):
    rush = RushOrder.objects.create(code="ü 1", branch=branch)
    for source in (ada, rush):
        record("noted", branch, "x", comment="one", source=source)
    ada.pk = ada.pk.hex.upper()
    assert (revise(ada, comment="two"), retract(rush.order_ptr), recorded()) == (1, 1, ["two"])


@pytest.mark.django_db(transaction=True, databases="__all__")
def test_a_comment_in_another_database_counts_when_that_commits(branch):
    with transaction.atomic(using="scribbles"):
        Scribble.objects.create(branch_key=str(branch.pk), number=1, text="one")
        assert recorded() == []
    with transaction.atomic(using="scribbles"):
        Scribble.objects.all().delete()
        transaction.set_rollback(True, using="scribbles")
    call_command("activity_objects", "sweep", verbosity=0)
    assert recorded() == ["one"]
    scribble = Scribble.objects.get()
    scribble.text = "two"
    scribble.save()
    for _ in range(2):
        record("pinned", None, "x", source=scribble)
    assert recorded() == ["two", ""]
    with transaction.atomic(using="scribbles"):
        scribble.delete()
    assert recorded() == []
