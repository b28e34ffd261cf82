"""Whom the site hides is inactive for us, everywhere."""

import pytest
from django.contrib.auth.models import Group, User, UserManager
from django.core.management import CommandError, call_command
from django.db.models import Q, QuerySet
from django.db.models.sql import Query

from activity import record
from activity.people import People
from notifications import Inbox, notify, watch
from notifications.models import Delivery, Notification
from tests.support.factories import UserFactory, crowd


class Present(UserManager):
    def get_queryset(self):
        return super().get_queryset().exclude(last_name="Gone")


class LateQuery(Query):
    def get_compiler(self, *args, **kwargs):
        query = self.chain(Query)
        query.add_q(~Q(last_name="Gone"))
        return query.get_compiler(*args, **kwargs)


class PresentWhenCompiled(UserManager):
    """As django-safedelete's."""

    def get_queryset(self):
        return QuerySet(User, LateQuery(User))


class Members(People):
    def active(self):
        return super().active().exclude(last_name="Gone").order_by("email").distinct()


@pytest.fixture(params=["manager", "late manager", "class"])
def hide(request, monkeypatch, configure):
    if request.param == "class":
        configure(PEOPLE=f"{__name__}.Members")
    else:
        manager = Present() if request.param == "manager" else PresentWhenCompiled()
        manager.model = User
        monkeypatch.setitem(vars(User._meta), "default_manager", manager)
    return lambda user: User.objects.filter(pk=user.pk).update(last_name="Gone")


def test_their_token_stops(ada, client_for, hide):
    client = client_for(ada)
    assert client.get("/api/v3").status_code == 200
    hide(ada)
    assert client.get("/api/v3").status_code == 401
    with pytest.raises(CommandError, match="no active user"):
        call_command("notifications_token", "ada")


def test_the_pages_refuse_them(ada, client, hide):
    client.force_login(ada)
    assert client.get("/inbox/").status_code == 200
    hide(ada)
    # Where the manager hides them, Django itself ends their session.
    assert {client.get("/inbox/").status_code, client.post("/inbox/access/").status_code} <= {
        302,
        403,
    }


def test_they_are_told_nothing(ada, ben, task, hide):
    group = Group.objects.create()
    group.user_set.add(ada, ben)
    watch(ada, task)
    task.assignee = ada
    hide(ada)
    told = [notify(who, "Hello") for who in (ada, [ada, ben], group, User.objects.all())]
    record("updated", task, "News", comment="@ada @ben")
    assert (told, Inbox(ben).count()) == ([0, 1, 1, 1], 4)
    assert not Notification.objects.filter(recipient=ada).exists()


def test_their_waiting_mail_stays_unsent(ada, ben, hide, configure, mailoutbox):
    configure(CHANNELS={"email": "notifications.delivery.EmailChannel"}, BASE_URL="http://x.test")
    notify([ada, ben], "Hello")
    hide(ada)
    call_command("notifications_tick")
    assert [mail.to for mail in mailoutbox] == [[ben.email]]
    assert Delivery.objects.get(recipient=ada).skip_reason == "inactive"


def test_what_they_did_keeps_their_name(ada, ben, hide):
    notify(ben, "{actor} spoke", actor=ada)
    hide(ada)
    assert Inbox(ben).list()[0].subject.plain == "Ada Gone spoke"


def test_a_list_of_users_costs_no_query_each(db, hide, django_assert_max_num_queries):
    users = [*crowd(50)]
    with django_assert_max_num_queries(6):
        assert notify(users, "Hello") == 50


def test_a_thousand_groups_or_querysets_are_notified(db):
    Group.objects.bulk_create(Group(name=str(n)) for n in range(1_100))
    groups = [*Group.objects.order_by("pk")]
    for group in (groups[0], groups[-1]):
        group.user_set.add(UserFactory())
    assert notify(groups, "Hello") == 2
    assert notify([group.user_set.all() for group in groups], "Hello") == 2
