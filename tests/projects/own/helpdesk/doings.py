"""Staff work on a customer's ticket, through django-helpdesk's own views."""

from django.contrib.auth.models import User
from django.test import Client
from django.urls import reverse
from helpdesk.models import Queue, Ticket

from notifications import Inbox


def doings():
    sam = User.objects.create_user("sam", "sam@example.com", is_staff=True)
    customer = User.objects.create_user("kim", "Kim@example.com")
    User.objects.create_user("nomail")
    queue = Queue.objects.get(slug="support")
    ticket = Ticket.objects.create(title="No sound", queue=queue, submitter_email="kim@example.com")
    yield "created"

    (browser := Client()).force_login(User.objects.get(username="ada"))

    def post(name, *keys, **form):
        answer = browser.post(reverse(f"helpdesk:{name}", args=[ticket.pk, *keys]), form)
        assert answer.status_code == 302, answer.context["form"].errors

    def update(**form):
        post("update", title=ticket.title, queue=queue.pk, priority=3, **form)

    update(owner=sam.pk)
    yield "assigned"
    update(comment="Try the **mute** button", public="1")
    yield "replied"
    update(comment="@kim always forgets it")
    yield "noted"

    reply, note = ticket.followup_set.exclude(comment="").order_by("pk")
    edited = {"title": "Reply", "ticket": ticket.pk, "comment": "Try the volume", "public": "on"}
    post("followup_edit", reply.pk, **edited)
    yield "edited"
    post("followup_delete", note.pk)
    yield "deleted"

    browser.force_login(customer)
    assert b"Try the volume" in browser.get(Inbox(customer).list()[0].link).content
