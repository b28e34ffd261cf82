from datetime import date

import pytest
from django.utils import translation
from django.utils.functional import Promise, lazy, lazystr
from django.utils.text import capfirst, format_lazy
from django.utils.translation import (
    gettext,
    gettext_lazy,
    ngettext_lazy,
    npgettext_lazy,
    pgettext_lazy,
)

from activity import Stream, record
from activity.text import drafts, phrases
from activity.validation import InvalidArgument
from notifications import Action, Inbox, notify
from notifications.models import Message
from notifications.sending import dispatch
from tests.activity.languages.conftest import latest, speaking

DAYS = "%(num)d day", "%(num)d days"
MONDAY = gettext_lazy("Monday")


class Handmade(Promise):
    def __str__(self):
        return gettext("Monday")


def test_pickle_still_tells_what_a_lazy_will_call():
    plural = {"singular": "a", "plural": "b"}
    expected = [
        (MONDAY, (translation.gettext, ("Monday",), {})),
        (pgettext_lazy("c", "a"), (translation.pgettext, ("c", "a"), {})),
        (ngettext_lazy("a", "b", 2), (translation.ngettext, (), {**plural, "number": 2})),
        (ngettext_lazy("a", "b", "n"), (translation.ngettext, (), {**plural, "number": "n"})),
        (
            npgettext_lazy("c", "a", "b"),
            (translation.npgettext, (), {**plural, "context": "c", "number": None}),
        ),
        (format_lazy("{}{a}", 1, a=2), (format_lazy.__wrapped__, ("{}{a}", 1), {"a": 2})),
        (capfirst(MONDAY), (capfirst.__wrapped__, (MONDAY,), {})),
        (Handmade(), (None, (), {})),
    ]
    assert [phrases.call_in(text) for text, _ in expected] == [call for _, call in expected]


@pytest.mark.parametrize(
    ("text", "column", "russian"),
    [
        (MONDAY, "Monday", "Понедельник"),
        (gettext_lazy(message="March"), "March", "Март"),
        (pgettext_lazy("alt. month", "March"), "March", "марта"),
        (ngettext_lazy(*DAYS, "num"), "21 days", "21 день"),
        (npgettext_lazy("naturaltime-past", *DAYS, "num"), "21 days", "21 день"),
        (ngettext_lazy("{num} cat", "{num} cats", "num"), "21 cats", "21 cats"),
        (capfirst(gettext_lazy("and")), "And", "И"),
        (
            format_lazy("{a} {0:03} {1:.1f}", 7, 2.25, a=MONDAY),
            "Monday 007 2.2",
            "Понедельник 007 2.2",
        ),
        (
            format_lazy("{} {}", MONDAY, date(2031, 3, 1)),
            "Monday 2031-03-01",
            "Понедельник 2031-03-01",
        ),
        (format_lazy(ngettext_lazy("{n:02} cat", "{n:02} cats", "n"), n=1), "01 cat", "01 cat"),
        (format_lazy(ngettext_lazy("{} cat", "{} cats"), 2), "2 cats", "2 cats"),
    ],
    ids=range(11),
)
def test_each_kind_reaches_its_reader_in_each_place(ada, settings, text, column, russian):
    settings.LOCALE_PATHS = []
    with speaking("de"):
        notify(ada, text, message="{text}", params={"num": 21, "text": text})
        notify(ada, "{text}", message=text, params={"num": 21, "text": text})
    assert [*Message.objects.order_by("pk").values_list("subject", "body")] == [
        (column, "{text}"),
        ("{text}", column),
    ]
    with speaking("ru"):
        read = {text.plain for item in Inbox(ada).list() for text in (item.subject, item.message)}
        assert read == {russian}


@pytest.mark.parametrize(("count", "russian"), [(1, "1 день"), (3, "3 дня"), (11, "11 дней")])
def test_a_plural_with_a_number_fills_in_the_parameters(ada, count, russian):
    notify(ada, ngettext_lazy(*DAYS, count), params={"num": count})
    assert latest(ada, "ru")[1] == russian


def test_a_plural_keeps_its_context(multilingual, ada):
    weeks = "%(num)d week", "%(num)d weeks"
    notify(ada, npgettext_lazy("naturaltime-past", *weeks, "num"), params={"num": 21})
    assert latest(ada, "ru")[1] == "21 неделю"  # and not "неделя"


def test_a_plural_for_percent_takes_values_that_are_not_expanded(ada, ben):
    text = ngettext_lazy("-", "%(actor)s: %(n)d%% of %(what)s %(else)s", "n")
    notify(ada, text, actor=ben, params={"n": 2, "what": "{actor} %(n)d"})
    assert latest(ada, "de")[1] == "Ben Okafor: 2% of {actor} %(n)d %(else)s"


@pytest.mark.parametrize("params", [{}, {"num": "2"}, {"num": 2.5}, {"num": 10**30}])
def test_a_plural_without_its_number_is_refused(ada, params):
    with pytest.raises(InvalidArgument, match="subject: a plural needs a whole number"):
        notify(ada, ngettext_lazy(*DAYS, "num"), params=params)


@pytest.mark.parametrize(
    "text",
    [ngettext_lazy("a", "b\0", 1), format_lazy("{}", "x" * 1001), gettext_lazy(" ")],
    ids=range(3),
)
def test_limits_hold_for_lazy_text(ada, text):
    with pytest.raises(InvalidArgument, match="subject"):
        notify(ada, text)


@pytest.mark.parametrize(
    ("text", "german"),
    [
        (format_lazy("{} {:%Y}", MONDAY, date(2031, 3, 1)), "Montag 2031"),
        (lazy(lambda: gettext("Monday") + "!", str)(), "Montag!"),
        (Handmade(), "Montag"),
    ],
    ids=range(3),
)
def test_any_other_lazy_is_in_the_sites_language(ada, settings, text, german):
    settings.LANGUAGE_CODE = "de"
    with speaking("ru"):
        notify(ada, "{text}", params={"text": text})
    assert latest(ada, "fr")[1] == german


def test_a_sites_own_lazy_subject_is_still_a_message_id(ada, settings):
    settings.LANGUAGE_CODE = "de"
    notify(ada, Handmade())
    assert latest(ada, "fr")[1] == "lundi"


def test_what_users_typed_is_not_translated(ada):
    params = {"a": "Monday", "b": lazystr("Monday"), "c": format_lazy("{}", "Monday")}
    notify(ada, "{a} {b} {c}", params=params)
    assert latest(ada, "de")[1] == "Monday Monday Monday"
    dispatch.send(ada, drafts.draft("Monday", verbatim=True), actions=[Action("Monday", "/")])
    item, subject = latest(ada, "de")
    assert (subject, item.actions[0].label) == ("Monday", "Monday")


def test_a_translators_slip_shows_the_original(ada, monkeypatch):
    notify(ada, format_lazy(gettext_lazy("Hi {name}"), name="Ada"))
    slip = {"de": "Hallo {Name}"}
    monkeypatch.setattr(translation, "gettext", lambda m: slip.get(translation.get_language(), m))
    assert latest(ada, "de")[1] == "Hi Ada"


def test_search_reads_the_readers_plural(ada, client_for):
    notify(ada, ngettext_lazy(*DAYS, "num"), params={"num": 5})
    api = client_for(ada)
    found = api.get("/api/v3/notifications", {"search": "дней"}, headers={"Accept-Language": "ru"})
    assert found.json()["total"] == 1


def test_events_that_differ_only_in_context_do_not_merge(ada):
    for context in ("alt. month", "alt. month", "abbrev. month"):
        record("noted", None, pgettext_lazy(context, "March"), actor=ada)
    with speaking("ru"):
        assert [len(event.members) for event in Stream(ada).list(merge=True)] == [0, 2]


def test_no_actor_reads_someone_unless_the_text_was_typed(ada):
    notify(ada, "{actor} published it")
    assert Message.objects.get().params == {}  # as in rows that are already stored
    assert latest(ada, "en")[1] == "Someone published it"
    assert latest(ada, "de")[1] == "Jemand published it"
    dispatch.send(ada, drafts.draft("{actor} published it", verbatim=True))
    assert latest(ada, "en")[1] == "{actor} published it"
