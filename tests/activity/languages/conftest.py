"""A site in four languages. Its words come from Django's own catalogs."""

from contextlib import contextmanager
from pathlib import Path

import pytest
from django.contrib import humanize
from django.utils import timezone, translation
from django.utils.translation import gettext

from notifications import Inbox
from notifications_project.tracker.models import WorkPackage


@contextmanager
def speaking(language, zone="UTC"):
    with translation.override(language), timezone.override(zone):
        yield


def latest(user, language, zone="UTC"):
    with speaking(language, zone):
        item = Inbox(user).list(1)[0]
        return item, item.subject.plain


@pytest.fixture
def multilingual(settings):
    settings.LANGUAGES = [(code, code) for code in ("en", "de", "fr", "ru")]
    settings.LOCALE_PATHS = [Path(humanize.__file__).parent / "locale"]
    settings.ROOT_URLCONF = "tests.activity.languages.urls"
    settings.TIME_ZONE = "America/Chicago"


@pytest.fixture
def translated_titles(multilingual, monkeypatch):
    monkeypatch.setattr(WorkPackage, "__str__", lambda task: gettext(task.subject))
