"""Reads the Markdown of a released manual."""

import re

_FENCE = re.compile(r"^( *)```(\w*)\n(.*?)^\1```$", re.M | re.S)


def blocks(text):
    """The language and content of each fenced block."""
    return [(language, code) for _, language, code in _FENCE.findall(text)]


def code_in(text):
    """The blocks and the spans, without the prose."""
    spans = re.findall(r"`([^`]+)`", _FENCE.sub("", text))
    return "\n".join([*(code for _, code in blocks(text)), *spans])


def words_in(text):
    return set(re.findall(r"\w+", code_in(text)))


def words_near(manual, name):
    """Those of the sections that name something. Elsewhere, the same word means something else."""
    sections = [part for page in manual.values() for part in re.split(r"^## ", page, flags=re.M)]
    return {word for words in map(words_in, sections) if name in words for word in words}


def passage(manual, opening):
    """From these words to the end of their paragraph or table."""
    _, found, rest = "\n\n".join(manual.values()).partition(opening)
    assert found, f"the manual has no passage that opens with {opening!r}"
    return found + rest.partition("\n\n")[0]
