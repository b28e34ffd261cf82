"""A site renames and moves a model through real migrations, and uses Django 6.1's DB_CASCADE."""

import os
import subprocess
import sys

import pytest
from django.db import models

from tests.support.processes import ROOT, run
from tests.upgrade.databases import own_database

pytestmark = [pytest.mark.integration, pytest.mark.host_site]

# The last release that hashed a content type's id.
LAST_RELEASE = "9c92cbce4c10fd67196b0694b13cea384439952e"

SETTINGS = """
import dj_database_url
SECRET_KEY = "test"
DATABASES = {"default": dj_database_url.config()}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
INSTALLED_APPS = ["django.contrib.auth", "django.contrib.contenttypes"]
INSTALLED_APPS += ["activity", "notifications", "old", "new"]
"""
TASK = """
from django.conf import settings
from django.db import models
from activity import resources

class {name}(models.Model):
    owner = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE)
    due = models.DateField()
    class Meta:
        db_table = "tasks"

@resources.register({name})
class Tasks(resources.ResourceType):
    due_field = "due"
    def visible_to(self, user):
        return self.model.objects.filter(owner=user)
"""
MIGRATION = """
from django.db import migrations
class Migration(migrations.Migration):
    dependencies = [("old", "{after}")]
    operations = [migrations.{operation}]
"""
IMPORTS = """
import datetime
from django.core.management import call_command
from notifications import Inbox, notify, watch, watch_state
from notifications.testing import run_due
"""


class Site:
    def __init__(self, folder, url):
        self.folder = folder
        self.env = {**os.environ, "DATABASE_URL": url, "DJANGO_SETTINGS_MODULE": "config"}
        self.env |= {"PYTHONPATH": str(ROOT), "PYTHONDONTWRITEBYTECODE": "1"}
        self.write("config.py", SETTINGS)
        for app in ("old", "new"):
            for package in (app, f"{app}/migrations"):
                self.write(f"{package}/__init__.py", "")

    def write(self, path, text):
        (self.folder / path).parent.mkdir(exist_ok=True)
        (self.folder / path).write_text(text)

    def manage(self, *arguments, fails=False):
        done = subprocess.run(
            [sys.executable, "-m", "django", *arguments],
            cwd=self.folder,
            env=self.env,
            text=True,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        )
        assert bool(done.returncode) == fails, done.stdout
        return done.stdout

    def run(self, code):
        return self.manage("shell", "-v0", "-c", IMPORTS + code).strip()


@pytest.fixture
def site(tmp_path):
    with own_database(tmp_path) as (url, _):
        yield Site(tmp_path, url)


def test_a_renamed_model_needs_nothing_and_a_moved_one_a_command(site):
    state = "me = User.objects.get(); print(Inbox(me).count(), watch_state(me, Job.objects.get()))"
    site.write("old/models.py", TASK.format(name="Task"))
    site.manage("makemigrations", "old")
    site.manage("migrate")
    site.run(
        "ada, day = User.objects.create(), datetime.date.today() + datetime.timedelta(1)\n"
        "watch(ada, Task.objects.create(owner=ada, due=day)); run_due()"
    )

    site.write("old/models.py", TASK.format(name="Job"))
    rename = MIGRATION.format(after="0001_initial", operation='RenameModel("Task", "Job")')
    site.write("old/migrations/0002_rename.py", rename)
    assert "hal_activity.W" not in site.manage("migrate")
    assert site.run(f"run_due(); {state}") == "1 watched"

    site.write("old/models.py", "")
    site.write("new/models.py", TASK.format(name="Job"))
    site.manage("makemigrations", "old", "new")
    assert "old.job is hidden" in site.manage("migrate", "--fake")  # the table stays as it is
    assert site.run(state) == "0 None"
    assert "activity_objects move old.job" in site.manage("check", "--database", "default")
    site.manage("activity_objects", "move", "old.job", "new.job")
    assert site.run(f"run_due(); {state}") == "1 watched"


TWO_TYPES = """
from django.conf import settings
from django.db import models
from activity import resources

class Owned(models.Model):
    owner = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE)
    title = models.CharField(max_length=20)
    due = models.DateField(null=True)
    class Meta:
        abstract = True
    def __str__(self):
        return self.title

class Owners(resources.ResourceType):
    due_field = "due"
    def visible_to(self, user):
        return self.model.objects.filter(owner=user)

class Task(Owned): pass
class Salary(Owned): pass
resources.register(Task)(Owners)
resources.register(Salary)(Owners)
"""
DAMAGE = """
call_command("makemigrations", "old", verbosity=0)
call_command("migrate", verbosity=0)
ada, ben = (User.objects.create(username=name) for name in ("ada", "ben"))
day = datetime.date.today() + datetime.timedelta(1)
taken, doubled, missed = (Task.objects.create(owner=ada, title=t, due=day) for t in "ABC")
for task in (taken, doubled, missed):
    watch(ada, task)
run_due()

ids = [ContentType.objects.get_for_model(model).pk for model in (Task, Salary)]
left_out = ["contenttypes", "auth.permission"]
call_command("dumpdata", natural_foreign=True, exclude=left_out, output="dump.json", verbosity=0)
call_command("flush", interactive=False, inhibit_post_migrate=True, reset_sequences=False)
for pk, model in zip(ids, ("salary", "task")):
    ContentType.objects.create(pk=pk, app_label="old", model=model)
ContentType.objects.clear_cache()
call_command("loaddata", "dump.json", verbosity=0)

notify(ben, "Pay", resource=Salary.objects.create(pk=taken.pk, owner=ben, title="Private"))
notify(ada, "Later", resource=doubled)
"""


def test_the_upgrade_mends_a_release_that_was_dumped_and_loaded(site):
    state = (
        "ada = User.objects.get(username='ada')\n"
        "print(*sorted(item.resource.title for item in Inbox(ada).list()), end=' ')\n"
        "print(sum(bool(watch_state(ada, task)) for task in Task.objects.all()))"
    )
    release = site.folder / "release"
    run("git", "archive", f"--output={release}.tar", LAST_RELEASE, cwd=ROOT)
    release.mkdir()
    run("tar", "-xf", f"{release}.tar", "-C", release)
    site.write("old/models.py", TWO_TYPES)
    site.env["PYTHONPATH"] = str(release)
    assert site.run(DAMAGE + state) == "B B C Private 0"

    site.env["PYTHONPATH"] = str(ROOT)
    assert "mixed:old.task is hidden" in site.manage("migrate")
    assert site.run(f"run_due(); {state}") == "B B C 3"
    site.manage("migrate", "hal_activity", "0001")
    site.manage("migrate")
    assert "Private" not in site.run(f"call_command('activity_objects', 'settle'); {state}")


CASCADING = """
from django.contrib.auth.base_user import AbstractBaseUser
from django.db import models
from django.dispatch import receiver
from activity import resources

class Team(models.Model):
    pass

class Member(AbstractBaseUser):
    name = models.CharField(max_length=20, unique=True)
    team = models.ForeignKey(Team, models.DB_CASCADE)
    USERNAME_FIELD = "name"

class Board(models.Model):
    team = models.ForeignKey(Team, models.DB_CASCADE)

resources.register(Board)(resources.ResourceType)

@receiver(models.signals.pre_delete, sender=Team)
def delete_members(instance, **kwargs):
    Member.objects.filter(team=instance).delete()
"""


@pytest.mark.skipif(not hasattr(models, "DB_CASCADE"), reason="needs Django 6.1")
def test_the_manuals_ways_round_db_cascade(site):
    site.write("old/models.py", CASCADING)
    site.write("config.py", settings := f'{SETTINGS}AUTH_USER_MODEL = "old.Member"\n')
    complaints = site.manage("check", fails=True)
    assert all(name in complaints for name in ("fields.E323", "W004", "W005"))
    site.write("config.py", f'{settings}SILENCED_SYSTEM_CHECKS = ["fields.E323"]\n')
    site.manage("makemigrations", "old")
    site.manage("migrate")
    counts = site.run(
        "ada, ben = (Member.objects.create(name=n, team=Team.objects.create()) for n in 'ab')\n"
        "notify([ada, ben], 'Hello', resource=Board.objects.create(team=ben.team))\n"
        "ben.team.delete(); print(Member.objects.count(), Inbox(ada).count())\n"
        "call_command('activity_objects', 'sweep', verbosity=0); print(Inbox(ada).count())"
    )
    assert counts.split() == ["1", "1", "0"]
