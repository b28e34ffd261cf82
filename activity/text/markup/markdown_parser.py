"""markdown-it-py with a limit on its work. Past that, what is left comes back as bare text."""

import re
from dataclasses import dataclass
from functools import cache
from typing import Any

from markdown_it import MarkdownIt
from markdown_it.common.utils import normalizeReference
from markdown_it.parser_inline import ParserInline
from markdown_it.rules_block import StateBlock, reference
from markdown_it.rules_inline import StateInline
from markdown_it.token import Token

from activity.text.markup import pieces

MAX_STEPS = 60_000  # for the blocks, and as many again for what is in them
_MAX_DEPTH = 24
_MOST_PARENTHESES = 33  # open in a link's target, before the library gives up
_TARGET_PER_STEP = 20

_LABEL = r"\[([^\[\]]{1,999})\]"
_DEFINED_OR_USED = re.compile(rf"^[-+*>0-9.) \t]*{_LABEL}:|{_LABEL}", re.MULTILINE)
_DEFINITION = re.compile(rf"{_LABEL}:[ \t]*(\S*)")


@dataclass(slots=True)
class _Allowance:
    steps: int

    def spend(self, steps: int) -> bool:
        was_enough, self.steps = self.steps >= 0, self.steps - steps
        if was_enough and self.steps < 0:
            pieces.report_unparsed()
        return self.steps >= 0


def _new_env() -> dict[str, Any]:
    return {"blocks": _Allowance(MAX_STEPS), "inline": _Allowance(MAX_STEPS), "counted": 0}


class Document:
    def __init__(self, source: str, *, tables: bool) -> None:
        self._parser = _parser(tables)
        self._env = _new_env()
        labels = _DEFINED_OR_USED.findall(source) if "]:" in source else ()
        self._env["used"] = {normalizeReference(used) for _, used in labels}
        self.blocks = self._parser.parse(source, self._env)

    def inside(self, block: Token) -> list[Token]:
        """Parsed only when asked for, since most of the time goes here."""
        # Each "](" reads on to the next space, and no rule of ours runs meanwhile.
        words = block.content.replace("\n", " ").split(" ") if "](" in block.content else ()
        ahead = sum(min(word.count("]("), _MOST_PARENTHESES) * len(word) for word in words)
        self._env["inline"].spend(ahead // _TARGET_PER_STEP)
        return self._parser.inline.parse(block.content, self._parser, self._env, [])


class _Parser(MarkdownIt):
    def validateLink(self, url: str) -> bool:
        """A link is judged when it is written out, so a bad one leaves its words and no markup."""
        return True

    def normalizeLink(self, url: str) -> str:
        """As typed, as in HTML: encoding is slow, and makes plain text unreadable."""
        return url

    def normalizeLinkText(self, link: str) -> str:
        return link


class _InlineParser(ParserInline):
    def skipToken(self, state: StateInline) -> None:
        """Each "[" looks for its "]" this way."""
        if state.env["inline"].spend(1):
            super().skipToken(state)
        else:
            state.pos = state.posMax


@cache
def _parser(tables: bool) -> MarkdownIt:
    parser = _Parser()
    parser.inline = _InlineParser()
    # The library's own limit on depth drops text, so ours comes first.
    parser.configure("commonmark", {"maxNesting": _MAX_DEPTH + 3})
    parser.enable(["strikethrough", "table"] if tables else ["strikethrough"])
    parser.disable(["html_block", "inline"])
    parser.inline.ruler2.disable("fragments_join")  # needless here, and square in older versions
    interrupts = ["paragraph", "reference", "blockquote", "list"]
    parser.block.ruler.before("table", "limit", _limit_blocks, {"alt": interrupts})
    parser.block.ruler.at("reference", _used_definition)
    parser.inline.ruler.before("text", "limit", _limit_inline)
    # Rules are compiled on first use, and that is not safe among threads.
    env = _new_env()
    parser.parse("a", env)
    parser.inline.parse("a", parser, env, [])
    return parser


def _limit_blocks(state: StateBlock, line: int, end: int, silent: bool) -> bool:
    # Tokens count too: a table fills its short rows with empty cells.
    made, state.env["counted"] = len(state.tokens) - state.env["counted"], len(state.tokens)
    if state.env["blocks"].spend(1 + made):
        if silent or state.level < _MAX_DEPTH:
            return False
        end = line + 1
    if not silent:
        last = line + 1
        while last < end and (state.isEmpty(last) or state.sCount[last] >= state.blkIndent):
            last += 1
        state.push("paragraph_open", "p", 1)
        state.push("text", "", 0).content = state.src[state.bMarks[line] : state.eMarks[last - 1]]
        state.push("paragraph_close", "p", -1)
        state.line = last
    return True


def _used_definition(state: StateBlock, line: int, end: int, silent: bool) -> bool:
    """A line such as "[Update]: fixed" defines a link only if a link uses it. Else it is text."""
    last = line
    while last < end and _is_used(state, last) is False and state.env["blocks"].spend(1):
        last += 1
    if last == line:
        return reference(state, line, end, silent)
    if silent or last == end or not _is_used(state, last):
        return False
    # An ordinary paragraph would swallow the definition that follows.
    state.push("paragraph_open", "p", 1)
    state.push("inline", "", 0).content = state.getLines(line, last, state.blkIndent, False).strip()
    state.push("paragraph_close", "p", -1)
    state.line = last
    return True


def _is_used(state: StateBlock, line: int) -> bool | None:
    """None if the line looks like no definition."""
    start = state.bMarks[line] + state.tShift[line]
    if not (found := _DEFINITION.match(state.src, start, state.eMarks[line])):
        return None
    label, target = found.groups()
    if target in ("#", "<>"):  # the custom for a note that is not to be shown
        return True
    return normalizeReference(label) in state.env["used"] and not target.startswith(("@", "＠"))


def _limit_inline(state: StateInline, silent: bool) -> bool:
    if not silent and len(state.pending) > 1_000:
        state.pushPending()  # or it is copied at every step
    if not state.env["inline"].spend(1):
        end = state.posMax
    elif state.src.startswith(("<!", "<?"), state.pos):
        end = state.pos + 1  # shown as text anyway, and older versions take minutes to find its end
    else:
        return False
    if not silent:
        state.push("text", "", 0).content = state.src[state.pos : end]
    state.pos = end
    return True
