import copy
import pickle
import sys
from html import escape

import pytest
from django.core.exceptions import ImproperlyConfigured
from django.utils.safestring import SafeString

from activity import InvalidArgument, Stream, record
from activity.models import Activity
from activity.text.markup import (
    FORMATS,
    Formatted,
    checked_comment,
    checks,
    from_html,
    from_markdown,
    shown,
)

REL = ' rel="nofollow noopener noreferrer ugc"'


def show(text, format):
    return shown(checked_comment(text, format).stored())


def link(href, words):
    return f'<a href="{href}"{REL}>{words}</a>'


def message_for(user):
    return dict(Stream(user).list()[0].message.parts())["comment"]


MARKDOWN = [
    (
        "**a** _b_ ~~c~~ `d<`",
        "<p><strong>a</strong> <em>b</em> <s>c</s> <code>d&lt;</code></p>",
        "a b ~~c~~ d<",
    ),
    ("one\r\ntwo\r\n\r\nthree", "<p>one<br>two</p><p>three</p>", "one\ntwo\n\nthree"),
    ("# A\n## B\n#### C", "<h4>A</h4><h5>B</h5><h6>C</h6>", "A\n\nB\n\nC"),
    (
        "3. a\n   - b\n4. c",
        '<ol start="3"><li>a<ul><li>b</li></ul></li><li>c</li></ol>',
        "3. a\n  • b\n4. c",
    ),
    ("> a\n\nb", "<blockquote><p>a</p></blockquote><p>b</p>", "“a”\n\nb"),
    ("```py\nif a:\n  <b>\n```", "<pre><code>if a:\n  &lt;b&gt;\n</code></pre>", "if a:\n  <b>"),
    (
        "a|b\n:-|-:\n1|2",
        "<table><thead><tr><th>a</th><th>b</th></tr></thead>"
        "<tbody><tr><td>1</td><td>2</td></tr></tbody></table>",
        "a | b\n1 | 2",
    ),
    ("a\n\n***\nb", "<p>a</p><hr><p>b</p>", "a\n\nb"),
    ("&amp; &eacute; \\* &#0;", "<p>&amp; é * \ufffd</p>", "& é * \ufffd"),
    ('[log](/x?a&b "t").', f"<p>{link('/x?a&amp;b', 'log')}.</p>", "log (/x?a&b)."),
    ("<https://a.example>", f"<p>{link(*['https://a.example'] * 2)}</p>", "https://a.example"),
    ("<a@b.example>", f"<p>{link('mailto:a@b.example', 'a@b.example')}</p>", "a@b.example"),
    ("[a](</é b>)", f"<p>{link('/é%20b', 'a')}</p>", "a (/é%20b)"),
    ("![a *cat*](/c.png)", f"<p>{link('/c.png', 'a cat')}</p>", "a cat (/c.png)"),
    ("[![cat](/c.png)](/x)", f"<p>{link('/x', 'cat')}</p>", "cat (/x)"),
    ("a List<T><br><script>", "<p>a List&lt;T&gt;<br>&lt;script&gt;</p>", "a List<T>\n<script>"),
    ("@_ann_ _b_", "<p>@_ann_ <em>b</em></p>", "@_ann_ b"),
    ("[Update]: fixed", "<p>[Update]: fixed</p>", "[Update]: fixed"),
    ("- [x]: @ann", "<ul><li>[x]: @ann</li></ul>", "• [x]: @ann"),
    ("[A]\n\n[b]: /b\n[a]: /a", f"<p>{link('/a', 'A')}</p><p>[b]: /b</p>", "A (/a)\n\n[b]: /b"),
    ("a\n\n[//]: # (note)", "<p>a</p>", "a"),
    ("42.", "42.", "42."),
]
HTML = [
    ('<p style="a" class="b" id="c" onclick="d">x</p>', "<p>x</p>", "x"),
    ("<div>a</div>\n<section>b<br/>c</section>", "<div>a</div> <div>b<br>c</div>", "a\nb\nc"),
    ("<h1>a</h1>b", "<h4>a</h4>b", "a\n\nb"),
    ("<ul><li>a<li><p>b</ul>", "<ul><li>a</li><li><p>b</p></li></ul>", "• a\n• b"),
    ("</div></li></td><li>a<b>b", "<div>a<b>b</b></div>", "ab"),
    ("a<script>b</script><style>c</style><!-- d --><svg><text>e</text></svg>", "a", "a"),
    ('<iframe src="/x">a</iframe><form action="/x"><input><button>b', "<div>b</div>", "b"),
    ("a  &lt;b&gt;\n&amp; <span>c</span> & d", "a &lt;b&gt; &amp; c &amp; d", "a <b> & c & d"),
    ("AT&T", "AT&amp;T", "AT&T"),
    ('<a href="/x" target="_top" rel="me">a</a>', link("/x", "a"), "a (/x)"),
    ("<a href='/\"x'>a</a>", link("/&quot;x", "a"), 'a (/"x)'),
    ('<img src="/c.png" alt="cat" onerror="a">', link("/c.png", "cat"), "cat (/c.png)"),
    (f'<img src="data:image/png;base64,{"A" * 30_000}">a', "🖼a", "🖼a"),
    ('<ol start="1 x"><li>a', "<ol><li>a</li></ol>", "1. a"),
    (f"<![x]>a&#{'9' * 5_000};", "a\ufffd", "a\ufffd"),
    ("a\u202eb<br>\u2069c\u202c", "a\u202eb\u202c<br>c", "a\u202eb\u202c\nc"),
    ("&#x2067;a", "\u2067a\u2069", "\u2067a\u2069"),
    *(
        (html, html, plain)
        for html, plain in {
            "10<sup>6</sup> H<sub>2</sub>O 2<sup>n + 1</sup>": "10^6 H_2O 2^(n + 1)",
            "a<del> <s>b</s> c </del>d<s></s><sup></sup>": "a ~~b c~~ d",
            "<ul><li><s>a</s></li></ul>": "• ~~a~~",
        }.items()
    ),
    (
        '<div class="ql-code-block-container"><div class="ql-code-block">if a:</div>'
        '<div class="ql-code-block">  b</div></div>c',
        "<pre><div>if a:</div><div>  b</div></pre>c",
        "if a:\n  b\n\nc",
    ),
    (
        '<ol><li data-list="bullet">a</li><li data-list="ordered">b</li>'
        '<li data-list="checked">c</li><li data-list="unchecked">d</li></ol>',
        '<ul><li>a</li></ul><ol start="1"><li>b</li></ol><ul><li>☑ c</li><li>☐ d</li></ul>',
        "• a\n\n1. b\n\n• ☑ c\n• ☐ d",
    ),
    ('<input type="checkbox" checked>a<br><input type=checkbox>b', "☑ a<br>☐ b", "☑ a\n☐ b"),
    (
        '<b style="font-weight:normal;"><p>a <span style="font-weight:700">b</span></p></b>',
        "<p>a <b>b</b></p>",
        "a b",
    ),
    ('<span style="text-decoration: underline line-through">a</span> b', "<s>a</s> b", "~~a~~ b"),
    (
        '<oembed url="https://a.example"></oembed>',
        link(*["https://a.example"] * 2),
        "https://a.example",
    ),
    ('<oembed url="javascript:a"></oembed>', "javascript:a", "javascript:a"),
    ("<xml><w:View>Normal</w:View><w:Zoom>0</w:Zoom></xml>a", "a", "a"),
    ('<div style="DISPLAY: none!important"><div>a</div>b</div><input hidden>c', "c", "c"),
    ("<p hidden>a<p>b<ul><li hidden>c<li>d</ul>", "<p>b</p><ul><li>d</li></ul>", "b\n\n• d"),
]


@pytest.mark.parametrize(
    ("format", "typed", "html", "plain"),
    [*(("markdown", *case) for case in MARKDOWN), *(("html", *case) for case in HTML)],
    ids=lambda value: ascii(value[:20]),
)
def test_what_readers_get(format, typed, html, plain):
    comment = show(typed, format)
    assert (comment.html, comment) == (html, plain)


@pytest.mark.parametrize(
    "url",
    ["javascript:a", " JaVa\tScript:a", "data:text/html,a", "//a.example", "ftp://a", "a/b", "#a"],
)
def test_other_links_leave_only_their_words(url):
    assert show(f"[a](<{url}>) ![b](<{url}>)", "markdown").html == "<p>a b</p>"
    assert show(f'<a href="{url}">a</a> <img src="{url}" alt="b">', "html").html == "a b"


@pytest.mark.parametrize("url", ["/\\a.example", "/\t/a.example", "/&#10;/a.example"])
def test_a_path_that_browsers_take_for_a_host_is_no_link(url):
    assert show(f'<a href="{url}">a</a>', "html").html == "a"


def test_links_can_be_made_absolute():
    typed = '[a](/x?b&c) [d](https://e.example/x) `<a href="/x">`'
    comment = show(typed, "markdown").with_links(lambda path: f"https://site.example{path}")
    assert comment == 'a (https://site.example/x?b&c) d (https://e.example/x) <a href="/x">'
    assert comment.html == (
        f"<p>{link('https://site.example/x?b&amp;c', 'a')} {link('https://e.example/x', 'd')} "
        '<code>&lt;a href="/x"&gt;</code></p>'
    )


def test_it_can_be_cached():
    comment = show("*a*", "markdown")
    for twin in (pickle.loads(pickle.dumps(comment)), copy.deepcopy(comment)):
        assert (twin, twin.html) == ("a", "<p><em>a</em></p>")


@pytest.mark.parametrize("format", FORMATS)
def test_anything_typed_is_stored(ada, task, format):
    typed = "a\0b\ud800 " + "A line of a log.\n" * 160_000
    record("commented", task, "Hello", actor=ada, comment=typed, comment_format=format)
    for text in (Activity.objects.get().comment, message_for(ada)):
        assert text.startswith("a\ufffdb\ufffd A line")
        assert text.endswith("…")
        assert 19_000 < len(text) <= 20_000


@pytest.mark.parametrize("format", FORMATS)
def test_what_just_fits_is_whole(format):
    assert checked_comment("x" * 20_000, format).text == "x" * 20_000
    assert format == "plain" or show("x" * 20_000, format) == "x" * 20_000


@pytest.mark.parametrize(
    ("format", "typed", "payload", "plain"),
    [
        ("markdown", "![shot]({})\n\nFix it", "A" * 60_000, "shot\n\nFix it"),
        ("html", '<img src="{}"><p>Fix it</p>', "A" * 60_000, "🖼\n\nFix it"),
        ("html", '<img src="{}"><p>Fix it</p>', f"{'A' * 76}\n" * 800 + "A=", "🖼\n\nFix it"),
    ],
    ids=["markdown", "html", "wrapped"],
)
def test_a_pasted_picture_leaves_room_for_the_words(format, typed, payload, plain):
    comment = checked_comment(typed.format(f"data:image/png;base64,{payload}"), format)
    assert comment.text == typed.format("data:image/png;base64,…")
    assert shown(comment.stored()) == plain


def test_nothing_to_show_is_empty():
    blank = {
        "html": ["<p><br></p>", "<p>&nbsp;</p>", "<p hidden>a</p>", "<ul><li>\u200b</ul>"],
        "markdown": ["&nbsp;", "<br>", " \n", ">"],
        "plain": [" \n"],
    }
    for format, texts in blank.items():
        for text in texts:
            comment = checked_comment(text, format)
            assert (bool(comment), comment.text) == (False, ""), text
    assert all(checked_comment(text, "html") for text in ("<hr>", '<img src="data:,a">', "."))


def test_a_cut_tears_nothing():
    bold = show(f"**{'word ' * 5_000}end**", "markdown")
    assert "*" not in bold
    assert bold.html.endswith("…</strong></p>")
    for torn in ('<a href="/x">', "&eacute;&eacute;"):
        assert checked_comment("x" * 19_995 + torn, "html").text == "x" * 19_995 + "…"
    assert show("<b>a</b>" * 5_000, "html").endswith("a…")


def test_deep_nesting_loses_no_words():
    assert show(f"{'- ' * 50}deep\n\nafter", "markdown").endswith("deep\n\nafter")
    assert show(f"{'<div>' * 500}deep{'</div>' * 500}after", "html") == "deep\nafter"


@pytest.mark.parametrize(
    ("argument", "call"), [("comment", (5, "plain")), ("comment_format", ("a", "rst"))]
)
def test_the_callers_mistakes_are_refused(argument, call):
    with pytest.raises(InvalidArgument) as refusal:
        checked_comment(*call)
    assert refusal.value.argument == argument


def test_a_safe_string_is_only_text():
    assert type(checked_comment(SafeString("<b>")).stored()) is str


def test_no_parameter_can_bring_its_own_html(ada, task):
    evil = "<script>a</script>"
    forged = {"format": "html", "text": "a", "html": evil}
    with pytest.raises(InvalidArgument):
        record("commented", task, "{comment}", params={"comment": forged})
    with pytest.raises(InvalidArgument):
        record("changed", task, "Hello", changes={"a": ("", forged)})
    record("commented", task, "{a}", actor=ada, params={"a": Formatted(evil, evil)})
    assert escape(evil) in Stream(ada).list()[0].subject.html


def test_reading_parses_nothing(ada, task, monkeypatch):
    record("commented", task, "Hello", actor=ada, comment="<b>a</b>", comment_format="html")
    monkeypatch.setitem(sys.modules, "nh3", None)
    monkeypatch.delattr(from_html, "read")
    monkeypatch.delattr(from_markdown, "Document")
    assert message_for(ada).html == "<b>a</b>"


def test_without_nh3(task, monkeypatch):
    assert not list(checks.format_problems("html", task))
    monkeypatch.setitem(sys.modules, "nh3", None)
    assert show("*a* <b>", "markdown").html == "<p><em>a</em> &lt;b&gt;</p>"
    with pytest.raises(ImproperlyConfigured, match=r"django-hal-notifications\[html\]"):
        record("commented", task, "Hello", comment="a", comment_format="html")
    assert not Activity.objects.exists()
    assert [error.id for error in checks.format_problems("html", task)] == ["hal_activity.E030"]
    assert not list(checks.format_problems("markdown", task))
