from datetime import UTC, date, datetime

import pytest
from django.utils import timezone, translation
from django.utils.safestring import mark_safe
from django.utils.translation import gettext_lazy
from hypothesis import given
from hypothesis import strategies as st

from activity.text.richtext import RichText
from notifications import Inbox, notify
from tests.support.factories import UserFactory


@pytest.fixture
def subject_of(ada):
    def send(*args, **kwargs):
        notify(ada, *args, **kwargs)
        return Inbox(ada).list(1)[0].subject

    return send


def test_braces_that_name_nothing_stay(subject_of, ben):
    typed = "{} {0} {nope} {resource} {actor.password} {actor!r} %s {"
    assert subject_of(typed, actor=ben).plain == typed
    assert subject_of("{actor}").plain == "Someone"


def test_values_are_not_expanded_again(subject_of, ben):
    assert subject_of("{a}", params={"a": "{actor} {b}", "b": 1}, actor=ben).plain == "{actor} {b}"


def test_html_escapes_everything(subject_of, task):
    task.subject = '"><i>'
    text = subject_of(mark_safe("<b>{a} {task}"), params={"a": mark_safe("<u>"), "task": task})
    link = f'<a href="{task.get_absolute_url()}">&quot;&gt;&lt;i&gt;</a>'
    assert text.html == f"&lt;b&gt;&lt;u&gt; {link}"


def test_text_and_dates_follow_the_reader_not_the_sender(ada):
    with translation.override("fr"):
        notify(ada, gettext_lazy("Monday"))
    moments = {"day": date(2031, 3, 1), "time": datetime(2031, 3, 1, 12, tzinfo=UTC)}
    notify(ada, "{day} / {time} / {word}", params={**moments, "word": "Monday"})
    with translation.override("de"), timezone.override("Asia/Tokyo"):
        texts = [item.subject.plain for item in Inbox(ada).list()]
    assert texts == ["1. März 2031 / 1. März 2031 21:00 / Monday", "Montag"]


def test_an_email_login_is_not_shown_as_a_name(subject_of):
    assert subject_of("{actor}", actor=UserFactory(username="cleo@example.com")).plain == "cleo"


@given(st.text("{}ab. \n"), st.text())
def test_any_text_survives_as_a_template_or_a_value(template, value):
    assert RichText(template, {}, verbatim=True).plain == template
    assert RichText("{x}", {"x": value}).plain == value
