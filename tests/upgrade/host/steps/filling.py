"""Fills the site with every kind of row, through the public API alone."""

import json
from datetime import timedelta

import time_machine
from django.contrib.auth.models import User

from activity import record
from notifications import Action, Devices, Inbox, Preferences, mute, notify, remind, watch
from tests.upgrade.host.data import DETAILS, DUE_AT, FILLED_AT, LONGEST, UNTIDY, WAITING_DETAILS
from tests.upgrade.host.tracker.models import Image, Note, Project, Task
from tests.upgrade.host.using import client, command, mailed_by, user, work_off_jobs

ADDRESSES = {
    "mira": "mira@example.com",
    "omar": "omar@example.com",  # takes digests
    "lena": "lena@example.com",  # unsubscribes after the upgrade
    "noor": "",  # her deliveries are skipped
    "ivan": "not an address",  # his fail
}


def fill():
    """Returns what people keep outside the database: tokens and a link."""
    with time_machine.travel(FILLED_AT - timedelta(days=3)):
        for name, address in ADDRESSES.items():
            User.objects.create_user(name, address, first_name=name.title(), last_name="O'Ré 🦉")
        User.objects.filter(username="mira").update(is_superuser=True, is_staff=True)
        tokens = _tokens()
    with time_machine.travel(FILLED_AT):
        mira, omar = user("mira"), user("omar")
        project = Project.objects.create(title=f"Website {UNTIDY}")
        project.members.set(User.objects.all())
        task = Task.objects.create(project=project, title=f"Fix {UNTIDY}")
        _choices(mira, omar, project, tokens["mira"])
        _contents(mira, omar, task)
        _activities(mira, omar, task)
        _states(mira, task)
        _devices(mira)
        _leftovers(mira, omar, project)
        _for_later(mira, task)
        link = _mail()
        notify(mira, "Waiting for the worker", details=WAITING_DETAILS)
    return {"tokens": tokens, "unsubscribe": link}


def _tokens():
    def issue(username, *options):
        return command("notifications_token", username, *options).strip()

    tokens = {
        "mira": issue("mira", "--name", "Laptop 💻"),
        "omar": issue("omar", "--days", "365"),
        "expired": issue("mira", "--days", "1"),
        "revoked": issue("mira", "--name", "Stolen"),
    }
    listed = json.loads(command("notifications_export", "mira"))["tokens"]
    browser = client()
    browser.force_login(user("mira"))
    browser.post(
        "/inbox/access/", {"revoke": next(t["id"] for t in listed if t["name"] == "Stolen")}
    )
    return tokens


def _choices(mira, omar, project, token):
    watch(mira, Task.objects.create(project=project, title="Watched"))
    mute(mira, Task.objects.create(project=project, title="Muted"))
    watch(omar, project)
    Preferences(mira).set("created", False)
    Preferences(mira).set("created", True, project=project)
    Preferences(mira).set("shared", False)  # so these reach her by mail alone
    Preferences(mira).set("processed", False, channel="email")
    Preferences(omar).update(
        time_zone="Europe/Berlin", language="de", digest=True, digest_days=[2, 5]
    )
    changes = {"activityTypes": {"logged": False}, "digestTime": "17:45"}
    answer = client(token).patch("/api/v3/users/me/preferences", changes, "application/json")
    assert answer.status_code < 300, answer.content


def _contents(mira, omar, task):
    # First, so that the id 1 is a notification with every part.
    note = Note.objects.create(id="a b:é", title=UNTIDY)
    notify(
        mira,
        "{actor} billed {resource} in {project}: {text} {count} {day} {time} {note} {unknown}",
        reason="invoiceDue",
        actor=omar,
        resource=task,
        message=LONGEST,
        params={"text": UNTIDY, "count": 3, "day": DUE_AT.date(), "time": DUE_AT, "note": note},
        details=DETAILS,
        link="https://example.com/invoices?id=7&lang=é",
        icon="/icons/invoice.svg",
        actions=[
            Action(f"{method} «it»", "/invoices/7", method, primary=method == "POST")
            for method in ("WEB", "GET", "POST", "PUT", "DELETE")
        ],
        data={"z": [1, 2.5, None, True, {"text": UNTIDY}], "a": {}},
    )
    everyone = User.objects.all()
    notify(everyone, UNTIDY, resource=note, details={"note": UNTIDY, "b": 0}, key=UNTIDY)
    notify(mira, "By mail alone", reason="shared", details={"note": "unlisted"})
    notify(mira, "Deleted since", key="deleted")
    _newest(mira).delete()
    for nature in ("downtime", "online", "update_available"):
        notify(mira, f"Of the nature {nature}", nature=nature)


def _activities(mira, omar, task):
    record(
        "commented",
        task,
        "{actor} commented on {resource}",
        actor=omar,
        comment=f"@mira {UNTIDY}",
        changes={"Status": ("New", UNTIDY), "Assignee": (None, "Mira")},
    )
    for title in ("plan.png", "خطة.png"):  # neighbours, which merge
        image = Image.objects.create(project=task.project, title=title)
        record("attached", image, "{actor} attached {resource}", actor=mira)
    record("logged", task, "{actor} logged time", actor=omar, audience=[mira])


def _states(mira, task):
    moves = {
        "Kept": lambda one: None,
        "Archived": lambda one: one.archive(),
        "Snoozed": lambda one: one.snooze(DUE_AT),
    }
    for folder, move in moves.items():
        for state in ("new", "seen", "read"):
            notify(mira, f"{folder} when {state}", resource=task, details={"state": state})
            one = _newest(mira)
            if state != "new":
                getattr(one, f"mark_{state}")()
            move(one)


def _devices(mira):
    for kind in ("android_phone", "android_tablet", "website", "chrome_extension"):
        device = Devices(mira).register(f"Mira's {kind} 📱", kind)
        notify(device, f"For the {kind}", details={"kind": kind})
    Inbox(mira, "devices").filter(device=device).mark_read(device=device)


def _leftovers(mira, omar, project):
    """Of an actor and a resource that are deleted, and of a resource that is hidden."""
    leaver = User.objects.create_user("leaver")
    secret = Project.objects.create(title="Secret")
    secret.members.set([mira, omar])
    doomed = Task.objects.create(project=project, title="Deleted task")
    hidden = Task.objects.create(project=secret, title="Hidden task")
    note = Note.objects.create(id="gone", title="Deleted note")
    for actor, resource in [(leaver, project), (omar, doomed), (omar, note), (omar, hidden)]:
        subject = "{actor} changed {resource}"
        notify(mira, subject, actor=actor, resource=resource, details={"about": str(resource)})
        record("updated", resource, subject, actor=actor, audience=[mira])
    for obj in (leaver, doomed, note):
        obj.delete()
    secret.members.remove(mira)


def _for_later(mira, task):
    notify(mira, "Scheduled", resource=task, details={"zulu": UNTIDY, "alpha": ""}, at=DUE_AT)
    remind(mira, task, DUE_AT, note=UNTIDY)
    tomorrow = FILLED_AT.date() + timedelta(days=1)
    Task.objects.create(project=task.project, title="Due soon", assignee=mira, due_date=tomorrow)


def _mail():
    """Empties the outbox and the queue. Returns the unsubscribe link that Lena was sent."""
    mails = mailed_by(command, "notifications_tick")
    work_off_jobs()
    hers = next(mail for mail in mails if mail.to == [ADDRESSES["lena"]])
    return hers.extra_headers["List-Unsubscribe"].strip("<>")


def _newest(reader):
    return Inbox(reader).filter(ids=[Inbox(reader).list(limit=1)[0].id])
