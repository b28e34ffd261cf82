"""No text raises, gets out of its comment, or makes more than linear work."""

import re
import sys
from functools import cache
from xml.etree import ElementTree

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from activity import validation
from activity.people import names
from activity.text.markup import FORMATS, checked_comment, markdown_parser, pieces, shown, writing

SCRAPS = [
    *"[]()<>*_~`|\\&#!@＠.-:\"' \t\n\r\0a1田ﷺ\u0301\u0316\u202e\u2067\u2069\ud800",
    *["![", "](", "](/a)", "[a]: /b\n", "[a]", "```\n", "> ", "- ", "1. ", "\n\n", "    ", "-|-\n"],
    *["@ann", "://", "&amp;", "&#", "&#64;", "&#x202e;", "<!--", "-->", "<![", "<?", "</", "<a "],
    *['<li data-list="checked">', '<li data-list="ordered">', "<ol>", "<p hidden>", "<s>", "<sup>"],
    *['<div class="ql-code-block">', '<p style="text-decoration:line-through">', "[b]: c\n"],
    *['<a href="/a">', '<a href="javascript:a">', '<img src="/a" onerror="a">', "<td colspan=2>"],
    *(
        f"<{slash}{tag}>"
        for tag in re.split(" ", "a b p div li ul table tr td pre code h1 svg math script textarea")
        for slash in ("", "/")
    ),
]
scraps = st.sampled_from(SCRAPS)
texts = st.lists(scraps | st.text(max_size=3), max_size=40).map("".join)
motifs = st.lists(scraps, max_size=4).map("".join)


def handle(text, format):
    comment = checked_comment(text, format)
    typed = names.typed_in("\n".join(comment.prose()))
    return comment.stored(), [names.readings(name) for name in dict.fromkeys(typed)]


def steps(text, format):
    """Calls and returns, in the libraries too."""
    count = 0

    def note(frame, event, argument):
        nonlocal count
        count += 1

    sys.setprofile(note)
    try:
        handle(text, format)
    finally:
        sys.setprofile(None)
    return count


def assert_contained(comment):
    assert validation.is_storable(comment + comment.html)
    assert len(comment) <= validation.MAX_TEXT
    assert len(comment.html) <= writing.MAX_HTML
    root = ElementTree.fromstring(f"<div>{re.sub('<([bh]r)>', r'<br/>', comment.html)}</div>")
    for element in root.iter():
        assert element.tag in pieces.KNOWN - {"img"}
        assert set(element.attrib) <= {"href", "rel", "start", "colspan", "rowspan"}
        assert re.match("(?i)https?://|mailto:|/(?!/)", element.get("href", "/"))
        assert element.tag in ("ul", "ol") or element.find("li") is None
    for line in (*root.itertext(), *comment.split("\n")):
        assert len(re.findall("[\u202a\u202b\u202d\u202e]", line)) == line.count("\u202c")
        assert len(re.findall("[\u2066-\u2068]", line)) == line.count("\u2069")


@settings(max_examples=100)
@given(texts)
def test_no_text_raises_or_escapes(text):
    assert validation.is_storable(handle(text, "plain")[0])
    for format in ("markdown", "html"):
        assert_contained(shown(handle(text, format)[0]))


@pytest.fixture
def _shallow(monkeypatch):
    """Work grows with the depth until its limit. A low one shows what follows in short texts."""
    monkeypatch.setattr(markdown_parser, "_MAX_DEPTH", 1)
    monkeypatch.setattr(markdown_parser, "_parser", cache(markdown_parser._parser.__wrapped__))


@pytest.mark.usefixtures("_shallow")
@settings(max_examples=12)
@given(motifs, motifs, st.sampled_from(FORMATS))
@example("[", "]", "markdown")
@example("[", "[a]: /b\n", "plain")
@example("*a _", "_ a*", "markdown")
@example("[a](", "", "plain")
@example("<div>", "</b>", "html")
@example("@a", "\u0301", "plain")
def test_work_grows_no_faster_than_the_text(opening, closing, format):
    def text(times):
        return f"@ann {opening * times}a{closing * times}"

    handle(text(1), format)  # the first call builds the parser
    short = max(steps(text(times), format) for times in range(40, 44))
    assert steps(text(240), format) <= 10 * short


@pytest.mark.parametrize(
    "make",
    [
        lambda times: "> ```\na\n" * times,
        lambda times: "a|" * 200 + "\n" + "-|" * 200 + "\n" + "a\n" * times,
    ],
    ids=["quotes that each look to the end", "rows that are filled with cells"],
)
def test_what_takes_the_library_square_time_is_stopped(make, monkeypatch, caplog):
    monkeypatch.setattr(markdown_parser, "MAX_STEPS", 2_000)
    small = steps(f"{make(100)}\nend @ann", "markdown")
    assert steps(f"{make(400)}\nend @ann", "markdown") <= 4 * small
    stored, mentions = handle(f"{make(400)}\nend @ann", "markdown")
    assert stored["text"].endswith("end @ann")
    assert mentions == [["ann"]]
    assert "too intricate" in caplog.text


@pytest.mark.parametrize(
    "text",
    ["[" * 26 + "a-" * 300, "[a](" * 32 + "x" * 5_000],
    ids=["brackets", "targets"],
)
def test_looking_ahead_counts_as_work(text, monkeypatch, caplog):
    monkeypatch.setattr(markdown_parser, "MAX_STEPS", 2_000)
    assert handle(text, "markdown")[0]["text"] == text
    assert "too intricate" in caplog.text


EXPANDING = {
    "references": ("markdown", f"[a]: /{'x' * 1_900}\n\n{'[a] ' * 500}"),
    "escapes": ("markdown", f"```\n{'&' * 20_000}"),
    "directions": ("markdown", "\u202e" * 20_000),
    "emphasis": ("markdown", f"{'*a **a ' * 500}b{' a** a*' * 500}"),
    "images": ("markdown", f"{'![' * 200}a{'](/a)' * 200}"),
    "quotes": ("markdown", ">" * 5_000),
    "reopened links": ("html", f'<p><a href="/{"x" * 1_900}">{"<p>x" * 200}'),
    "reopened tags": ("html", "<p>" + "".join(f"<b a={n}>" for n in range(500)) + "<p>x" * 500),
    "tables": ("html", "<table><td>" * 1_000),
    "lists": ("html", "<ul><li>a" * 2_000),
}


@pytest.mark.parametrize("kind", EXPANDING)
def test_what_expands_stays_within_bounds(kind):
    format, text = EXPANDING[kind]
    assert_contained(shown(handle(text, format)[0]))
