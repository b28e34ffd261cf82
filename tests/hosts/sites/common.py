import os

from tests.settings import *  # noqa: F403
from tests.settings import DATABASES, INSTALLED_APPS, TEMPLATES

INSTALLED_APPS = [app for app in INSTALLED_APPS if "tracker" not in app] + ["tests.hosts.shop"]
TEMPLATES = [{**TEMPLATES[0], "DIRS": []}]
AUTH_USER_MODEL = "shop.Account"
ROOT_URLCONF = "tests.hosts.shop.urls"
LOGIN_URL = "/login/"
HAL_NOTIFICATIONS = {
    "CHANNELS": {"email": "notifications.delivery.EmailChannel"},
    "BASE_URL": "http://testserver",
}

DATABASE = DATABASES["default"]
DATABASE["OPTIONS"] = {}
DATABASE["TEST"] = {
    "NAME": f"{DATABASE['NAME']}_{os.environ['DJANGO_SETTINGS_MODULE'].rpartition('.')[2]}"
}
