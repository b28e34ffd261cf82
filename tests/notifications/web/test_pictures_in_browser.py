from playwright.sync_api import expect

from activity.people import People
from notifications import notify
from tests.notifications.web.browsing import opened


class Members(People):
    def name(self, user):
        return f"{user.first_name} from Support"

    def picture(self, user):
        return "/static/tracker/logo.svg"


def test_the_bell_draws_the_sites_name_and_picture(visit, site, ada, ben, configure):
    configure(PEOPLE=f"{__name__}.Members")
    notify(ada, "{actor} has a chart", actor=ben, icon="/static/tracker/chart.svg")
    notify(ada, "{actor} answered", actor=ben)
    panel = opened(visit(ada, f"{site}/inbox/"))
    expect(panel).to_contain_text("Ben from Support answered")
    picture, icon = panel.locator("img.avatar").all()
    expect(picture).to_have_attribute("src", f"{site}/static/tracker/logo.svg")
    expect(icon).to_have_attribute("src", f"{site}/static/tracker/chart.svg")
    expect(picture).not_to_have_js_property("naturalWidth", 0)
