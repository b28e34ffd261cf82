"""Filters added as a site would add them."""

from datetime import date
from uuid import UUID

import django_filters
import pytest
from django.contrib.auth.models import User
from django.contrib.sessions.models import Session
from django.core import checks
from django.utils import timezone

from activity import record
from notifications import Inbox, notify
from notifications.api.hal.filters import ActivityFilterSet, NotificationFilterSet
from notifications.models import Notification
from notifications_project.tracker.models import WorkPackage
from tests.notifications.api.hal.conftest import NOTIFICATIONS, subjects, where
from tests.support.factories import WorkPackageFactory


def colleagues(request):
    return User.objects.filter(projects__members=request.user).distinct()


class Mine(NotificationFilterSet):
    level = django_filters.CharFilter("message__data__level", help_text="How bad it is.")
    levels = django_filters.MultipleChoiceFilter(
        "message__data__level", choices=[(name, name) for name in ("info", "error", "fatal")]
    )
    urgent = django_filters.BooleanFilter("message__data__urgent")
    count = django_filters.NumberFilter("message__data__amount")
    amount = django_filters.RangeFilter("message__data__amount")
    nth = django_filters.RangeFilter("message__details__position")
    actor = django_filters.ModelChoiceFilter("message__actor", queryset=colleagues)
    actorId = django_filters.CharFilter("message__actor")
    detail = django_filters.CharFilter("message__details__value", "startswith")
    priority = django_filters.CharFilter(method="by_priority")
    firstTasks = django_filters.NumberFilter(method="by_first_tasks")
    session = django_filters.CharFilter(method="by_session")
    careless = django_filters.CharFilter(method="everyones")

    day = django_filters.DateFilter("message__data__day")
    flag = django_filters.UUIDFilter("message__data__flag")
    tasks = django_filters.ModelMultipleChoiceFilter(
        queryset=WorkPackage.objects.all(), method="by_tasks"
    )

    class Meta(NotificationFilterSet.Meta):
        fields = ("message__nature",)

    def by_tasks(self, queryset, name, value):
        return self.about(queryset, WorkPackage.objects.filter(pk__in=[task.pk for task in value]))

    def by_priority(self, queryset, name, value):
        return self.about(queryset, WorkPackage.objects.filter(priority=value))

    def by_first_tasks(self, queryset, name, value):
        return self.about(queryset, WorkPackage.objects.order_by("pk")[: int(value)])

    def by_session(self, queryset, name, value):
        return self.about(queryset, Session.objects.filter(session_data=value))

    def everyones(self, queryset, name, value):
        return Notification.objects.order_by("pk")


class MyActivities(ActivityFilterSet):
    priority = django_filters.CharFilter(method="by_priority")
    by_priority = Mine.by_priority


@pytest.fixture
def inbox(configure, ada, ben, task):
    configure(
        FILTERSETS={"notifications": f"{__name__}.Mine", "activities": f"{__name__}.MyActivities"}
    )
    high = WorkPackageFactory(project=task.project, priority="High")
    session = Session.objects.create(pk="Key-1", session_data="s", expire_date=timezone.now())
    details = {"note": "x1", "text": "x2"}
    notify(ada, "a", resource=task, data={"level": "info", "amount": 2}, details=details)
    notify(
        ada, "b", resource=high, actor=ben, data={"level": "error", "urgent": True, "amount": 7.5}
    )
    notify(
        ada,
        "c",
        resource=session,
        nature="online",
        data={"day": date(2030, 1, 2), "flag": UUID(int=7)},
    )
    notify(ben, "for Ben", data={"level": "error"})
    return high


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("level=error", "b"),
        ("level=error&reason=watched", ""),
        ("levels=info&levels=error", "b a"),
        ("urgent=t", "b"),
        ("count=2&lang=de", "a"),
        ("day=2030-01-02", "c"),
        (f"flag={UUID(int=7).hex}", "c"),
        ("message__nature=online", "c"),
        ("amount_min=2.5", "b"),
        ("amount_max=3&level=info", "a"),
        ("nth_min=1&nth_max=3", "a"),
        ("actor={ben}", "b"),
        ("detail=x", "a"),
        ("priority=High", "b"),
        ("firstTasks=1", "a"),
        ("session=s", "c"),
        ("careless=1", "c b a"),
        ("priority=Normal&search=x2", "a"),
        ('filters=[{{"level":{{"operator":"!","values":["info"]}}}}]', "c b"),
        ('filters=[{{"amount":{{"operator":"<>d","values":["",3]}}}}]', "a"),
        ('level=info&filters=[{{"level":{{"operator":"=","values":["error"]}}}}]', ""),
    ],
)
def test_they_narrow_lists_links_and_bulk_changes(api, ada, ben, inbox, query, expected):
    query = query.format(ben=ben.pk)
    page = api.get(f"{NOTIFICATIONS}?{query}")
    assert (subjects(page), page["total"]) == (expected.split(), len(expected.split()))
    assert subjects(api.follow(page, "self")) == expected.split()
    api.post(f"{NOTIFICATIONS}/archive?{query}")
    assert [item.subject.plain for item in Inbox(ada, "archived").list()] == expected.split()
    assert Inbox(ben).count() == 1


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ("levels=odd", "levels: is not valid: Select a valid choice"),
        ("urgent=maybe", "urgent: has no value that it can use."),
        ("level=info&level=error", "level: takes one value."),
        ("count=-1e600000", "count: has a number that is too large"),
        ("count=1e-600000", "count: has a number that is too large"),
        ("amount_min=1e19", "amount_min: has a number that is too large"),
        ("count=NaN", "count: is not valid"),
        ("amount_min=few", "amount_min: is not valid: Enter a number."),
        ("actor={outsider}", "actor: is not valid"),
        ("actorId=seven", "actorId: is not valid"),
        ('filters=[{{"level":{{"operator":"*"}}}}]', "filters: level takes the operators = !"),
    ],
)
def test_a_bad_value_is_named_and_changes_nothing(api, ada, outsider, inbox, query, cause):
    query = query.format(outsider=outsider.pk)
    assert api.get(f"{NOTIFICATIONS}?{query}", 422)["message"].startswith(cause)
    api.post(f"{NOTIFICATIONS}/archive?{query}", 400)
    assert Inbox(ada).count() == 3


def test_sound_ones_pass_the_check(inbox):
    assert checks.run_checks() == []


def test_a_slip_in_their_names_is_refused_in_bulk(api, inbox):
    for query in ("priorty=High", "amount=2"):
        api.post(f"{NOTIFICATIONS}/archive?{query}", 400)


def test_they_cannot_show_what_a_rule_hides(api, ada, inbox):
    inbox.project.members.remove(ada)
    assert subjects(api.get(NOTIFICATIONS, careless="1")) == ["c"]


def test_activities_have_their_own(api, ada, task, inbox):
    for resource in (task, inbox):
        record("updated", resource, resource.priority, audience=ada)
    assert subjects(api.get("/api/v3/activities", priority="High")) == ["High"]
    others = api.get("/api/v3/activities", filters=[where("priority", "!", "High")])
    assert subjects(others) == ["Normal"]


def test_the_openapi_document_lists_them_with_ours(api, inbox):
    paths = api.client.get("/api/v3/openapi.json").json()["paths"]
    for operation in (paths["/notifications"]["get"], paths["/notifications/archive"]["post"]):
        listed = {parameter["name"]: parameter for parameter in operation["parameters"]}
        assert listed.keys() > {"readIAN", "search", "createdAt_after", "amount_min", "priority"}
        assert listed["level"]["description"] == "How bad it is."
        assert listed["reason"]["schema"]["type"] == listed["levels"]["schema"]["type"] == "array"
        assert "'priority'" in str(listed["filters"])


class OwnSearch(NotificationFilterSet):
    search = django_filters.CharFilter("message__data__level")


def test_a_site_can_replace_the_search(api, configure, inbox):
    configure(FILTERSETS={"notifications": f"{__name__}.OwnSearch"})
    assert checks.run_checks() == []
    assert subjects(api.get(NOTIFICATIONS, search="error")) == ["b"]
    assert subjects(api.get(NOTIFICATIONS, filters=[where("search", "**", "error")])) == ["b"]


class Replaces(NotificationFilterSet):
    seen = None


class Takes(NotificationFilterSet):
    offset = django_filters.NumberFilter("pk")


class NoModel(NotificationFilterSet):
    class Meta:
        fields = ("message__actor",)


class WrongPath(NotificationFilterSet):
    level = django_filters.CharFilter("data__level")


class Orders(NotificationFilterSet):
    o = django_filters.OrderingFilter(fields=["reason"])


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("Missing", "cannot be imported"),
        ("MyActivities", "is no NotificationFilterSet"),
        ("colleagues", "is no NotificationFilterSet"),
        ("Replaces", "replaces the filter 'seen'"),
        ("Takes", "takes the parameter 'offset'"),
        ("NoModel", "Meta.fields for no model"),
        ("WrongPath", "unknown field 'data__level'"),
        ("Orders", "has no effect"),
    ],
)
def test_a_check_names_each_mistake(configure, name, cause):
    configure(FILTERSETS={"notifications": f"{__name__}.{name}"})
    (error,) = checks.run_checks()
    assert (error.id, cause in error.msg) == ("hal_notifications.E009", True)
