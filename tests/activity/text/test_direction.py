import re
import sys
from unicodedata import bidirectional

import pytest
from django.utils import translation
from hypothesis import given
from hypothesis import strategies as st

from activity.text import direction
from activity.text.markup import Formatted
from activity.text.richtext import RichText
from activity.text.values import Reference

CONTROLS = "\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069"
BREAKS = "\n\r\x1c\x85\u2029"


def marked(text):
    return text.replace("\u2068", "[").replace("\u2069", "]").replace("\u202c", "^")


def text(template, verbatim=False, **values):
    return RichText(template, values, verbatim)


def test_every_right_to_left_character_is_noticed():
    letters = map(chr, range(min(sys.maxunicode, 0x20000)))
    turning = (letter for letter in letters if bidirectional(letter) in {"R", "AL"})
    assert [letter for letter in turning if not direction.matters_in(letter)] == []


def test_left_to_right_text_is_left_alone():
    said = text("{a}: {b}", a=Reference("User", "1", "Zoë 李"), b="x\n🎉\u2029<")
    assert said.isolated == said.plain == "Zoë 李: x\n🎉\u2029<"
    assert said.html == "<strong>Zoë 李</strong>: x<br>🎉\u2029&lt;"


@pytest.mark.parametrize(
    ("piece", "expected"),
    [
        ("Kim\u202e", "[Kim\u202e^]"),
        ("\u2069\u202cאב", "[אב]"),
        ("אב\nab\u2029גד", "[אב]\nab\u2029[גד]"),
        ("אב https://example.com/a", "[אב https://example.com/a ]"),
    ],
)
def test_a_piece_is_isolated_line_by_line(piece, expected):
    assert marked(direction.isolated(piece)) == expected


@given(st.text(CONTROLS + BREAKS + "aא "))
def test_no_piece_leaves_its_isolate(piece):
    shown = direction.isolated(piece)
    assert re.sub(f"[{CONTROLS}]", "", shown) == re.sub(f"[{CONTROLS}]", "", piece)
    for line in re.split(f"[{BREAKS}]", shown):
        depth = 0
        for letter in line:
            depth += (letter in "\u2066\u2067\u2068") - (letter == "\u2069")
            assert depth > 0 or letter in "a " or (depth, letter) == (0, "\u2069")
        assert depth == 0


def test_only_the_piece_that_needs_it_is_isolated_and_programs_get_none():
    said = text("{a}: {n} files", a=Reference("User", "1", "אב"), n="777")
    assert marked(said.isolated) == "[אב]: 777 files"
    assert marked(said.html) == "<strong>[אב]</strong>: 777 files"
    assert said.plain == "אב: 777 files"


def test_a_sentence_that_runs_against_its_reader_is_a_piece_too():
    assert marked(text("{a} הגיב", a="Kim").isolated) == "[[Kim] הגיב]"
    assert marked(text("Hi\u202e {a}", a="Kim").isolated) == "Hi\u202e [Kim]^"
    with translation.override("he"):
        assert marked(text("{a} הגיב", a="Kim").isolated) == "[Kim] הגיב"
        assert marked(text("{a} said so", a="Kim").isolated) == "[[Kim] said so]"
        assert marked(text("Hi אב!", verbatim=True).isolated) == "[Hi אב!]"


def test_a_formatted_comment_gets_its_direction_by_block():
    said = text("{c}", c=Formatted("אב\n\nab", "<p>אב</p><p>ab</p>"))
    assert said.html == '<div dir="rtl"><p dir="auto">אב</p><p dir="auto">ab</p></div>'
