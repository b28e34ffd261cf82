"""Imported once, in a shell, to fill the database."""

from activity import record
from notifications import Action, Devices, notify
from notifications.models import Delivery
from notifications.users import tokens
from tests.support.factories import ProjectFactory, UserFactory, WorkPackageFactory, crowd

boss = UserFactory(username="boss", is_staff=True, is_superuser=True)
boss.set_password("boss")
boss.save()
ada = UserFactory(username="ada", first_name="Ada", last_name="Byron")
ben = UserFactory(username="ben", first_name="Ben", last_name="Okafor")
task = WorkPackageFactory(project=ProjectFactory(members=[ada, ben]), subject="Fix login")

notify(crowd(60), "Many")
notify(
    ada,
    "{actor} assigned {resource}",
    actor=ben,
    resource=task,
    reason="assigned",
    message="Have a look today.",
    details={"note": "Before the release"},
    actions=[Action("Open", "/tasks/1")],
    data={"priority": 1},
)
changes = {"Status": ("New", "Done")}
record("changed", task, "{actor} changed {resource}", actor=ben, comment="Fixed.", changes=changes)
Delivery.objects.filter(recipient=ada).update(status="failed", last_error="550 No such mailbox")
tokens.issue(ada, "Laptop")
Devices(ada).register("Phone", "android_phone")
