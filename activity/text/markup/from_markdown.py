"""Reads Markdown: CommonMark, tables, strikethrough, and line breaks where they were typed."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator

from markdown_it.token import Token

from activity import validation
from activity.text.markup import from_html, pieces
from activity.text.markup.markdown_parser import Document
from activity.text.markup.pieces import CUT, End, Piece, Start
from activity.text.markup.prose import AT_SIGN, NOT_PROSE

MAX_SEARCHED = 250_000
_MAX_SHOWN = 2 * validation.MAX_TEXT  # so that the cut comes after parsing, and tears nothing

_BREAK = re.compile(r"<br ?/?>", re.IGNORECASE)
_TAG = re.compile(r"<(/?)([A-Za-z][A-Za-z0-9-]*)")
_NAME_SO_FAR = re.compile(r"[@＠﹫][\w.+-]*\Z")
# A line that starts no block and holds no mention, code or tag. After one such at the margin,
# more of them change nothing, and pasted logs are made of them.
_DULL = (
    r"(?![0-9]+[.)]\s)[\w\[{(\"'][^@＠﹫`<&\n]*"
    r"(?:(?:(?<=[A-Za-z0-9])@|&(?!#|commat))[^@＠﹫`<&\n]*){0,20}\n"
)
_DULL_LINES = re.compile(rf"^({_DULL})(?:[ \t]*{_DULL}){{1,1000}}", re.MULTILINE)
_LAST_QUOTED_LINE = re.compile(r"^[ \t]*>.*\n(?![ \t]*>)", re.MULTILINE)


def to_show(source: str) -> Iterator[Piece]:
    document = Document(source[:_MAX_SHOWN], tables=True)
    for block in document.blocks:
        is_inline = block.type == "inline"
        for token in _with_underscores_of_names(document.inside(block)) if is_inline else [block]:
            yield from _pieces(token)
    if len(source) > _MAX_SHOWN:
        yield CUT


def _pieces(token: Token) -> Iterator[Piece]:
    if token.hidden:  # the paragraph of a tight list's item
        return
    if token.type == "html_inline":
        yield Start("br") if _BREAK.fullmatch(token.content) else token.content
    elif token.type in ("softbreak", "hardbreak"):
        yield Start("br")
    elif token.type in ("fence", "code_block"):
        yield from (Start("pre"), Start("code"), token.content, End("code"), End("pre"))
    elif token.type == "code_inline":
        yield from (Start("code"), token.content, End("code"))
    elif token.type == "image":
        alt = "".join(child.content for child in token.children or ())
        yield Start("img", {"src": str(token.attrs["src"]), "alt": alt})
    elif token.nesting < 0:
        yield End(pieces.our_name(token.tag))
    elif token.tag:
        attributes = {name: str(value) for name, value in token.attrs.items()}
        yield Start(pieces.our_name(token.tag), attributes)
    else:
        for position, line in enumerate(token.content.split("\n")):
            yield from (Start("br"), line) if position else (line,)


def with_quotes_ended(plain: str) -> str:
    """Markdown draws the line below a quotation inside it. Plain text does not."""
    return _LAST_QUOTED_LINE.sub("\\g<0>\n", plain)


def to_search(source: str) -> Iterator[Piece]:
    if len(source) > validation.MAX_TEXT:
        source = _DULL_LINES.sub(r"\1", source)
    end = len(source)
    if end > MAX_SEARCHED:
        pieces.report_unparsed()
        end = max(source.rfind(space, 0, MAX_SEARCHED) for space in " \n") + 1
    document = Document(source[:end], tables=False)
    tokens: list[Token] = []
    for block in document.blocks:
        if block.type != "inline":
            tokens.append(block)
        elif "<" in block.content or AT_SIGN.search(block.content):
            tokens += _with_underscores_of_names(document.inside(block))
    yield from _with_typed_tags(tokens)
    yield source[end:]


def _with_underscores_of_names(tokens: Iterable[Token]) -> Iterator[Token]:
    """Emphasis that starts inside a name, as in @__init__, is part of the name."""
    restored: list[bool] = []
    before = ""
    for token in tokens:
        if token.tag in ("em", "strong") and token.markup.startswith("_"):
            if token.nesting > 0:
                restored.append(bool(_NAME_SO_FAR.search(before)))
            if restored[-1] if token.nesting > 0 else restored.pop():
                token = Token("text", "", 0, content=token.markup)
        before = (before + token.content)[-160:] if token.type.startswith("text") else ""
        yield token


def _with_typed_tags(tokens: list[Token]) -> Iterator[Piece]:
    """Typed tags count as in HTML, but a <code> that is never closed is only being talked of."""
    typed = [token.type == "html_inline" and _TAG.match(token.content) for token in tokens]
    to_close = Counter(tag[2].lower() for tag in typed if tag and tag[1])
    hiding = ""
    for token, tag in zip(tokens, typed, strict=True):
        if tag and (name := tag[2].lower()) in NOT_PROSE:
            to_close[name] -= bool(tag[1])
            if not hiding and not tag[1] and to_close[name]:
                hiding = name
            elif tag[1] and hiding == name:
                hiding = ""
            yield " "
        elif token.type != "html_inline":
            yield from (piece for piece in _pieces(token) if not (hiding and type(piece) is str))
            if token.hidden:
                yield " "
        elif tag and not hiding:
            yield from _typed_tag(token.content)


def _typed_tag(source: str) -> Iterator[Piece]:
    for piece in from_html.read(source)[0]:
        is_block = not isinstance(piece, str) and pieces.our_name(piece.tag) in pieces.BLOCKS
        yield " " if is_block else piece  # or it could close a block of Markdown's
