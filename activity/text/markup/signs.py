"""Settles at signs that only the words around them show to be a mention, or to be none."""

import re

_NO_DOMAIN = r"(?![\w-]{1,63}\.\w)"
_DIRECTIONS = "\u061c\u200e\u200f\u202a-\u202e\u2066-\u2069"
# Arabic and Hebrew join "and", "to", "with" and the like to the next word.
_PREFIX = "[وف]?(?:[بلك]|لل|[بك]?ال)ـ{0,3}|[وف]ـ{0,3}|ו?(?:כש|ש)?[בלכמה]|ו?כ?ש|ו"
_JOINED = re.compile(
    rf"(?<![\w.+@＠])(?:{_PREFIX})-?(?=[{_DIRECTIONS}]{{0,3}}[@＠])"
    r"|[@＠][\w.-]{1,150}\+(?=[@＠])"
    rf"|-(?=[@＠]{_NO_DOMAIN})"
)
_AFTER_BRACKET = re.compile(r"(?<=[)\]])(?=[@＠])")
_HOST_WITHOUT_DOMAIN = re.compile(
    r"(?<![\w@＠-])(?:localhost|[A-Za-z][\w-]{0,62}:[0-9]{2,5}"
    r"|[0-9]{1,3}(?:\.[0-9]{1,3}){3}(?::[0-9]{2,5})?)/",
    re.ASCII,
)
_PACKAGE = r"@[a-z0-9][a-z0-9._-]{0,100}/[a-z0-9][a-z0-9._-]{0,100}"
_ANY_PACKAGE = re.compile(_PACKAGE)
_COMMAND = re.compile(
    r"(?<![\w@＠])(?:p?npx|bunx|(?:p?npm|yarn|bun) +"
    r"(?:i|(?:un)?install|add|remove|rm|update|upgrade|up|view|info|ls|why|link|exec|dlx|global))"
    r"(?: +[\w@/.^~=-]+)+",
    re.ASCII,
)
_EVIDENT_PACKAGE = re.compile(
    rf"(?<=['\"]){_PACKAGE}(?=['\"/])|(?<=node_modules/){_PACKAGE}|{_PACKAGE}@(?=[0-9^~]|latest)"
)


def settled(prose: str) -> str:
    """A mention is parted from the word before it, a host reads as a URL, and a package goes."""
    prose = _COMMAND.sub(lambda command: _ANY_PACKAGE.sub("_", command[0]), prose)
    prose = _HOST_WITHOUT_DOMAIN.sub("://", _EVIDENT_PACKAGE.sub("_", prose))
    # A comma ends a word and no URL. A space ends both.
    return _AFTER_BRACKET.sub(" ", _JOINED.sub(r"\g<0>,", prose))
