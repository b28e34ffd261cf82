"""Goes on using the upgraded site, and notes what the release's rows make happen."""

from datetime import timedelta

import time_machine
from django.contrib.auth.models import User
from django_tasks_db.models import DBTaskResult

from activity import record
from notifications import Inbox, notify
from tests.upgrade.host.data import DUE_AT, UNTIDY
from tests.upgrade.host.tracker.models import Task
from tests.upgrade.host.using import client, command, mailed_by, user, work_off_jobs


def live_on(kept):
    # In this order: the job must meet the outbox as the release left it.
    return {
        "tokens": {
            name: client(t).get("/api/v3").status_code for name, t in kept["tokens"].items()
        },
        "job": _queued_job(),
        "early_tick": _tick(),
        "due_tick": _tick_at(DUE_AT + timedelta(minutes=1)),
        "repeated_tick": _tick_at(DUE_AT + timedelta(minutes=2)),
        "keys": _keys(),
        "choices": _choices(),
        "unsubscribing": _unsubscribing(kept["unsubscribe"]),
    }


def _described(mails):
    return [{"to": mail.to[0], "subject": mail.subject, "body": mail.body} for mail in mails]


def _queued_job():
    queued = DBTaskResult.objects.filter(status="READY").values_list("pk", flat=True)
    jobs = DBTaskResult.objects.filter(pk__in=[*queued])
    mails = _described(mailed_by(work_off_jobs))
    return {"results": [*jobs.values_list("task_path", "status", "traceback")], "mails": mails}


def _tick():
    """The mail that it sends, and what it adds to Mira's inbox."""
    mira = user("mira")
    before = {item.id for item in Inbox(mira).list(limit=100)}
    mails = _described(mailed_by(command, "notifications_tick"))
    arrived = {
        item.subject.plain: {"read": item.read, "details": [*item.details.items()]}
        for item in Inbox(mira).list(limit=100)
        if item.id not in before
    }
    return {"mails": mails, "arrived": arrived}


def _tick_at(moment):
    with time_machine.travel(moment):
        return _tick()


def _keys():
    """How many each send notified."""
    mira = user("mira")
    return {
        "used": notify(User.objects.all(), "Again", key=UNTIDY),
        "used and deleted": notify(mira, "Again", key="deleted"),
        "unused": notify(mira, "Again", key="unused"),
    }


def _choices():
    """Who is told of each event, and why."""
    watched, muted = (Task.objects.get(title=title) for title in ("Watched", "Muted"))
    mira, lena = user("mira"), user("lena")
    last = max(Inbox(reader).list()[0].id for reader in User.objects.all())
    for task in (watched, muted):
        record("updated", task, "News of {resource}", actor=lena)
        notify([mira, lena], "Word of {resource}", resource=task)
    notify(mira, "Switched off", reason="created")
    notify(mira, "Switched on for the project", reason="created", project=watched.project)
    return {
        name: {i.subject.plain: i.reason for i in Inbox(user(name)).list() if i.id > last}
        for name in ("mira", "omar", "lena")
    }


def _unsubscribing(link):
    def mails_for_lena():
        notify(user("lena"), "Any news")
        mails = mailed_by(command, "notifications_tick")
        return sum(mail.to == ["lena@example.com"] and "Any news" in mail.subject for mail in mails)

    return {
        "get": client().get(link).status_code,
        "mails after get": mails_for_lena(),
        "post": client().post(link).status_code,
        "mails after post": mails_for_lena(),
    }
