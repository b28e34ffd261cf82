"""What the tests do inside a project. Each takes the host that it is done for."""

from datetime import timedelta

from django.contrib import admin
from django.contrib.auth.models import User
from django.core.management import call_command
from django.test import RequestFactory
from django.urls import reverse
from django.utils import timezone

from notifications import Devices, Inbox, notify, remind
from own.data import task


def _user(name):
    return User.objects.get(username=name)


def populate(host, password):
    User.objects.create_superuser("ada", f"ada@{host}.example", password)
    names = {"first_name": "Ben", "last_name": "Okafor"}
    User.objects.create_user("ben", f"ben@{host}.example", password, **names)
    task()
    return user_ids(host)


def user_ids(host):
    return dict(User.objects.values_list("username", "pk"))


def run_example(host, code):
    exec(code, {"ada": _user("ada"), "ben": _user("ben"), "task": task()})


def send(host, subject, to="ada", about_task=False):
    return notify(_user(to), subject, resource=task() if about_task else None)


def schedule(host, note):
    """A reminder that is not yet due. Returns its time."""
    ada, about = _user("ada"), task()
    before = Inbox(ada).count()
    due = timezone.now() + timedelta(seconds=3)
    remind(ada, about, due, note=note)
    assert Inbox(ada).count() == before
    return due.timestamp()


def admin_pages(host):
    """The path of every page of our models that a superuser may open, by its URL's name."""
    request = RequestFactory().get("/")
    request.user = _user("ada")
    call_command("notifications_token", "ada")
    Devices(request.user).register("Phone", "android_phone")
    pages = {}
    for app in admin.site.get_app_list(request):
        if app["app_label"].startswith("hal_"):
            pages[app["app_label"]] = app["app_url"]
            for entry in app["models"]:
                pages.update(_pages_of(admin.site.get_model_admin(entry["model"]), request))
    return pages


def _pages_of(model_admin, request):
    row = model_admin.get_queryset(request).first()
    assert row, f"the journey makes no {model_admin.model.__name__}"
    allowed = {
        "add": model_admin.has_add_permission(request),
        "delete": model_admin.has_delete_permission(request, row),
    }
    for url in model_admin.get_urls():
        if url.name and allowed.get(url.name.rpartition("_")[2], True):
            keys = dict.fromkeys(url.pattern.regex.groupindex, row.pk)
            yield url.name, reverse(f"admin:{url.name}", kwargs=keys)
