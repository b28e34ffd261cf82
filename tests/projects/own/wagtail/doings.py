"""An editor and a reviewer work on a page, as Wagtail's admin has them do."""

from django.contrib.auth.models import Group, User
from django.test import Client
from django.urls import reverse
from home.models import HomePage
from wagtail.models import Comment


def doings():
    ada, eve = User.objects.get(username="ada"), User.objects.create_user("eve")
    eve.groups.add(Group.objects.get(name="Editors"))
    home = HomePage.objects.get(depth=2)
    page = home.add_child(instance=HomePage(title="Prices", owner=eve, live=False))
    page.save_revision()
    yield "created"

    (browser := Client()).force_login(ada)
    form = {"title": "Prices", "slug": "prices", "action-publish": "1"}
    comments = {"TOTAL_FORMS": 1, "INITIAL_FORMS": 0, "0-contentpath": "title"}
    comments |= {"0-text": "@ben is this right?", "0-replies-TOTAL_FORMS": 0}
    comments |= {"0-replies-INITIAL_FORMS": 0}
    form |= {f"comments-{name}": value for name, value in comments.items()}
    assert browser.post(reverse("wagtailadmin_pages:edit", args=[page.pk]), form).status_code == 302
    yield "published with a comment"

    comment = Comment.objects.get()
    comment.replies.create(user=eve, text="It is")
    comment.save()
    yield "replied"
    page.refresh_from_db()
    page.create_alias(update_slug="tariff")
    yield "aliased"
    browser.post(reverse("wagtailadmin_pages:unpublish", args=[page.pk]))
    yield "unpublished"
    page.refresh_from_db()
    page.save_revision().publish()
    yield "published again"
