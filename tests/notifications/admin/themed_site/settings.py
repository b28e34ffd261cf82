import os
import sys

from tests.settings import *  # noqa: F403
from tests.settings import INSTALLED_APPS

sys.path.append(os.environ["THEME_PACKAGES"])  # last, so that Django is the one under test

THEME = os.environ["THEME"]
_APPS = {"admin_interface": ["admin_interface", "colorfield"], "own_site": []}
INSTALLED_APPS = [*_APPS.get(THEME, [THEME]), *INSTALLED_APPS]
ROOT_URLCONF = f"{__package__}.urls"
HAL_NOTIFICATIONS = {
    "BASE_URL": "https://example.com",
    "CHANNELS": {"email": "notifications.delivery.EmailChannel"},
}
