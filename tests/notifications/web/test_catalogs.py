import gettext
from io import BytesIO

import pytest

from tests.notifications.web.browsing import required_program
from tests.support.processes import ROOT, run


@pytest.mark.parametrize("app", ["activity", "notifications"])
def test_the_compiled_catalog_matches_its_source(app, tmp_path):
    folder, fresh = ROOT / app / "locale/de/LC_MESSAGES", tmp_path / "django.mo"
    run(required_program("msgfmt"), "--check-format", "-o", fresh, folder / "django.po")
    shipped, compiled = (
        gettext.GNUTranslations(BytesIO(file.read_bytes()))._catalog
        for file in (folder / "django.mo", fresh)
    )
    assert shipped == compiled
