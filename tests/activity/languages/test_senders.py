"""The same calls store the same rows, whatever language and time zone are active."""

from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from io import StringIO

import pytest
import time_machine
from django.apps import apps
from django.contrib.auth.models import User
from django.core.management import call_command
from django.db import models, transaction
from django.urls import reverse_lazy
from django.utils import formats, timezone
from django.utils.functional import lazy
from django.utils.text import capfirst, format_lazy
from django.utils.translation import gettext, gettext_lazy, ngettext_lazy, pgettext_lazy

from activity import Stream, record
from activity.resources import snapshots
from activity.text.values import Local
from notifications import Action, Inbox, Preferences, export_user, notify
from notifications_project.tracker.models import Attachment, Project
from tests.activity.languages.conftest import speaking

NOON = datetime(2031, 3, 1, 23, 30, tzinfo=UTC)
MONDAY = gettext_lazy("Monday")


@pytest.fixture
def act(translated_titles, monkeypatch, ada, ben, task):
    def when(project):
        at = formats.date_format(timezone.localtime(NOON), "H:i")
        return f"{project.name} {at} {formats.number_format(1.5)}"

    monkeypatch.setattr(Project, "__str__", when)
    monkeypatch.setattr(User, "get_full_name", lambda user: gettext("Friday"))
    monkeypatch.setattr(snapshots, "new_fingerprint", lambda: "0" * 32)
    task.subject, task.due_date = "Sunday", date(2031, 3, 2)
    task.assignee = ada
    type(task).objects.update(subject=task.subject, due_date=task.due_date, assignee=ada)
    [image] = Attachment.objects.bulk_create([Attachment(pk=1, work_package=task, filename="a")])

    def calls():
        local, home = timezone.localtime(NOON), reverse_lazy("project", args=[task.project_id])
        call_command("notifications_tick")  # a date alert
        notify(
            ada,
            ngettext_lazy("%(num)d day", "%(num)d days", "num"),
            message="{word} | {month} | {task} | {user} | {at} | {own}",
            params={
                "num": 5,
                "word": capfirst(gettext_lazy("and")),
                "month": pgettext_lazy("alt. month", "March"),
                "task": task,
                "user": ben,
                "at": local,
                "own": lazy(lambda: gettext("Monday").upper(), str)(),
            },
            resource=task,
            details={"note": MONDAY, "at": local, "dueDate": local, "typed": "Monday"},
            link=home,
            icon=home,
            actions=[Action(format_lazy("{}!", MONDAY), home)],
            data={"word": MONDAY, "at": local, "url": home},
        )
        changes = {
            MONDAY: (gettext_lazy("Yes"), [task, task.project]),
            "Tuesday": (local, Local(local)),
            "Day": (Local(local.astimezone(UTC).date()), Local(time(14, 5))),
            "Size": (Local(Decimal("1.50")), Local(timedelta(days=2, minutes=5))),
            "Done": (None, Local(False)),
        }
        record("attached", image, MONDAY, actor=ben, audience=[ada], changes=changes)
        task.save()

    with time_machine.travel(NOON.timestamp(), tick=False):
        yield calls


def every_table():
    """Without the ids of our own rows, which a rollback does not give back."""
    ours = [m for m in apps.get_models() if m._meta.app_label.startswith("hal_")]

    def is_id(field):
        is_own = field.related_model in ours or isinstance(field, models.AutoField)
        return is_own or field.name in {"message_id", "mark"}

    return {
        model.__name__: [
            *model.objects.order_by("pk").values(
                *(field.attname for field in model._meta.concrete_fields if not is_id(field))
            )
        ]
        for model in ours
    }


def test_every_table_is_the_same(act):
    stored = []
    for locale in [("de", "Asia/Tokyo"), ("fr", "America/Adak"), ("en-us", "America/Chicago")]:
        with transaction.atomic(), speaking(*locale):
            act()
            stored.append(every_table())
            transaction.set_rollback(True)
    for name, rows in stored[0].items():
        for other in stored[1:]:
            for row, twin in zip(rows, other[name], strict=True):
                assert row == twin, name
    assert all(stored[0][name] for name in ("Message", "Detail", "Activity", "Resource", "Receipt"))


def test_a_third_person_reads_their_own(act, ada, task):
    with speaking("de", "America/Adak"):
        act()
    with speaking("ru", "Asia/Tokyo"):
        [item] = [item for item in Inbox(ada).list() if item.data]
        [event] = [event for event in Stream(ada).list() if event.type == "attached"]
        assert item.subject.plain == "5 дней"
        at = "2 марта 2031 г. 8:30"
        assert item.message.plain == f"И | марта | Воскресенье | Пятница | {at} | ПОНЕДЕЛЬНИК"
        assert event.subject.plain == "Понедельник"
        page, home = task.get_absolute_url(), task.project.get_absolute_url()
    assert page.startswith("/ru/")
    assert (item.resource.title, item.resource.url) == ("Воскресенье", page)
    assert item.message.values["task"].url == event.previews[0].link == page
    assert (item.link, item.actions) == (home, [Action("Понедельник!", home)])
    iso = "2031-03-02T08:30:00+09:00"
    own = {"note": "Понедельник", "at": iso, "dueDate": "2031-03-02", "typed": "Monday"}
    assert item.details == own
    for_site = {"word": "Monday", "at": "2031-03-01T23:30:00Z", "url": home.replace("ru", "en")}
    assert item.data == for_site
    assert event.changes == [
        ["Понедельник", "Да", "Воскресенье, Website 17:30 1,5"],
        ["Tuesday", iso, at],
        ["Day", "1 марта 2031 г.", "14:05"],
        ["Size", "1,50", "2 дня, 5 минут"],
        ["Done", "", "Нет"],
    ]


def test_mail_and_the_export_are_the_readers_too(act, ada, task, configure, mailoutbox):
    channels = {"email": "notifications.delivery.EmailChannel"}
    configure(CHANNELS=channels, BASE_URL="https://example.com")
    Preferences(ada).update(language="ru", time_zone="Asia/Tokyo")
    with speaking("de", "America/Adak"):
        act()
        call_command("notifications_tick")
    [mail] = [mail for mail in mailoutbox if "5 дней" in mail.subject]
    for words in ("Воскресенье", "8:30", "Понедельник!", "https://example.com/ru/projects/"):
        assert words in mail.body
    export_user(ada, out := StringIO())
    assert "msgid" not in out.getvalue()
