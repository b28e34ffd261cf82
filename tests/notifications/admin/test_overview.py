from datetime import datetime, time, timedelta
from zoneinfo import ZoneInfo

import pytest
from django.utils import timezone

from notifications import Inbox, notify
from notifications.admin import volume
from notifications.models import Notification, State
from tests.notifications.admin.pages import text, url
from tests.support.factories import crowd

OVERVIEW = "/admin/hal_notifications/notification/overview/"


def send_at(moment, recipients, reason="subscribed"):
    notify(recipients, "Hello", reason=reason)
    latest = Notification.objects.latest("pk").message_id
    Notification.objects.filter(message=latest).update(created_at=moment)


def test_volume_and_read_rate_by_day_and_reason(boss, ada, ben, outsider):
    now = timezone.now()
    send_at(now - timedelta(40), ada, "shared")
    send_at(now - timedelta(2), [ada, ben, outsider], "mentioned")
    Inbox(ada).mark_read()
    send_at(now, ben, "assigned")
    notify(ben, "Not yet", at=now + timedelta(1))

    assert OVERVIEW in boss.get(url("message")).text
    response = boss.get(OVERVIEW)
    assert "Notifications 4 Read rate 25%" in text(response)
    assert "Mentioned 3 1 33% Assigned 1 0 0%" in text(response)
    bars = response.context["volume_chart"].bars
    assert [(bar.day, bar.series.label, bar.value, bar.height) for bar in bars] == [
        (now.date() - timedelta(2), "Mentioned", 3, "75.00%"),
        (now.date(), "Assigned", 1, "25.00%"),
    ]
    assert [bar.height for bar in response.context["rate_chart"].bars] == ["33.33%"]
    assert "Notifications 5 Read rate 40%" in text(boss.get(OVERVIEW, {"days": 90}))
    assert "Notifications 3 Read rate 33%" in text(boss.get(OVERVIEW, {"reason": "mentioned"}))
    assert "Notifications 4 " in text(boss.get(OVERVIEW, {"days": "x", "reason": "\0"}))


def test_an_empty_site(boss):
    assert "No notifications in this period." in text(boss.get(OVERVIEW))


def test_days_start_at_midnight_in_the_sites_zone(ada, settings):
    settings.TIME_ZONE = "Pacific/Auckland"
    today = timezone.localdate()
    midnight = datetime.combine(today, time(), ZoneInfo(settings.TIME_ZONE))
    send_at(midnight - timedelta(seconds=1), ada)
    send_at(midnight, ada)
    assert sorted(volume.measure(7).reasons["subscribed"]) == [today - timedelta(1), today]


def test_a_large_period_is_estimated_and_says_so(boss, monkeypatch):
    monkeypatch.setattr(volume, "EXACT_UP_TO", 700)
    monkeypatch.setattr(volume, "SAMPLE", 300)
    users, now = crowd(600), timezone.now()
    send_at(now - timedelta(60), users)
    send_at(now, users, "shared")
    Notification.objects.update(state=State.READ)
    assert boss.get(OVERVIEW).context["total"] == volume.Tally(600, 600)

    send_at(now, users, "assigned")
    response = boss.get(OVERVIEW)
    assert "estimates, from one notification in" in text(response)
    assert response.context["total"].sent == pytest.approx(1200, abs=10)
    assert response.context["total"].rate == pytest.approx(50, abs=1)
