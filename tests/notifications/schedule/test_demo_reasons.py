"""Every reason of the HAL specification, from nothing but the demo's forms and the tick."""

from django.test import Client

from notifications import Inbox
from notifications_project.tracker.models import WorkPackage
from tests.support.forms import press_watch_button


def test_each_reason_arises_from_using_the_tracker(ada, ben, project, clock, tracking):
    as_ada, as_ben = Client(), Client()
    as_ada.force_login(ada)
    as_ben.force_login(ben)
    fields = {"subject": "Search", "status": "New", "priority": "Normal"}

    def told():
        (item,) = Inbox(ada).list()
        Inbox(ada).delete()
        return item.reason

    def after_changing(**changes):
        fields.update(changes)
        as_ben.post(page, {**fields, "change": ""})
        return told()

    def after_commenting(text):
        as_ben.post(page, {"comment": "", "text": text})
        return told()

    press_watch_button(as_ada, project.get_absolute_url(), "watch")
    as_ben.post(project.get_absolute_url(), {**fields, "create": ""})
    assert told() == "created"
    page = WorkPackage.objects.get().get_absolute_url()
    assert after_changing(status="In progress") == "processed"
    assert after_changing(priority="High") == "prioritized"
    assert after_changing(due_date="2027-03-05") == "scheduled"
    assert after_changing(subject="Faster search") == "subscribed"
    assert after_commenting("Nearly done") == "commented"
    press_watch_button(as_ada, page, "watch")
    assert after_commenting("Still nearly done") == "watched"
    assert after_changing(responsible=ada.pk) == "responsible"
    assert after_changing(assignee=ada.pk) == "assigned"
    assert after_commenting("@ada over to you") == "mentioned"
    clock.tick(days=3)
    assert told() == "dateAlert"
