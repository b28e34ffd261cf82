"""Strings that a regular expression is likely to match. Callers test them against it."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from importlib import import_module
from itertools import islice, product
from string import printable
from typing import Any

LIMIT = 24
_LONGEST_REPEAT = 100
_CATEGORIES = {"DIGIT": r"\d", "SPACE": r"\s", "WORD": r"\w"}

# Private, but Python has no other parser, and Django's normalize() gives up on `a|b`.
_parser = import_module("re._parser")


def examples(regex: re.Pattern[str], filler: str, values: Mapping[str, str]) -> list[str]:
    """``filler`` is the character for wildcards, and ``values`` the text for named groups."""
    by_number = {
        number: values[name] for name, number in regex.groupindex.items() if name in values
    }
    return _Writer(filler, by_number).sequence(_parser.parse(regex.pattern))


def joined(parts: list[list[str]]) -> list[str]:
    """Takes one choice from each part, in up to LIMIT ways."""
    return [*dict.fromkeys(map("".join, islice(product(*parts), LIMIT)))]


def fixed_start(regex: re.Pattern[str]) -> tuple[str, bool]:
    """The text that every match starts with, and whether the expression holds nothing else."""
    nodes = [*_parser.parse(regex.pattern)]
    if regex.flags & re.IGNORECASE or not nodes or str(nodes[0][1]) != "AT_BEGINNING":
        return "", not nodes
    text = ""
    for kind, value in nodes[1:]:
        if str(kind) != "LITERAL":
            return text, False
        text += chr(value)
    return text, True


@dataclass
class _Writer:
    filler: str
    groups: Mapping[int, str]

    def sequence(self, nodes: Any) -> list[str]:
        return joined([self.node(str(kind), value) for kind, value in nodes])

    def node(self, kind: str, value: Any) -> list[str]:
        match kind:
            case "LITERAL":
                return [chr(value)]
            case "ANY" | "NOT_LITERAL":
                return [self.filler]
            case "IN":
                return self.characters(value)
            case "BRANCH":
                return [text for branch in value[1] for text in self.sequence(branch)]
            case "SUBPATTERN" if value[0] in self.groups:
                return [self.groups[value[0]]]
            case "SUBPATTERN":
                return self.sequence(value[3])
            case "ATOMIC_GROUP":
                return self.sequence(value)
            case "MAX_REPEAT" | "MIN_REPEAT" | "POSSESSIVE_REPEAT":
                least, _, inner = value
                times = min(least, _LONGEST_REPEAT)
                texts = [text * (times or 1) for text in self.sequence(inner)]
                return texts if least else ["", *texts]
        return [""]  # anchors and lookarounds

    def characters(self, members: Any) -> list[str]:
        """All of a set as small as [123], which spells out choices; else one."""
        is_negated = str(members[0][0]) == "NEGATE"
        allowed = [
            character
            for character in dict.fromkeys(self.filler + printable)
            if any(_holds(str(kind), value, character) for kind, value in members) != is_negated
        ]
        return allowed if len(allowed) <= 5 else allowed[:1]


def _holds(kind: str, value: Any, character: str) -> bool:
    if kind == "CATEGORY":
        name = str(value)
        return bool(re.match(_CATEGORIES[name.rpartition("_")[2]], character)) != ("_NOT_" in name)
    if kind == "RANGE":
        return bool(value[0] <= ord(character) <= value[1])
    return kind == "LITERAL" and value == ord(character)
