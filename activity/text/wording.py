"""A subject, a message or a label: readable text in its column, and translated when it is read.

Most are a message id. For the others, a phrase is kept beside the text.
"""

import re
from collections.abc import Callable, Collection, Mapping
from typing import Any

from django.utils.functional import Promise
from django.utils.translation import gettext

from activity import languages, validation
from activity.text import phrases
from activity.text.phrases import Phrase

SUBJECT, BODY = "@subject", "@body"  # their phrases' keys in params; no parameter is named so

_PERCENT = re.compile(rf"%%|%\(({validation.NAME.pattern})\)[sd]")


class Template(str):
    """A stored text that has a phrase."""

    __slots__ = ("names", "phrase")

    phrase: Phrase
    names: Collection[str]  # of the parameters


def stored(
    argument: str, value: object, limit: int, params: Mapping[str, Any], *, required: bool = False
) -> tuple[str, Phrase | None]:
    """The text, and its phrase unless gettext() can do without."""
    phrase = None
    if isinstance(value, Promise):
        phrase = phrases.checked(argument, value, limit, params)
        if isinstance(phrase, str):
            value, phrase = _message_id_of(argument, value, phrase), None
        else:
            value = _with_braces(phrases.untranslated(phrase), phrase, params)
            phrase = None if phrase.keys() == {"msgid"} else phrase
    return validation.text(argument, value, limit, required=required), phrase


def _message_id_of(argument: str, lazy: Promise, for_site: str) -> str:
    """A site's own lazy function may do no more than call gettext()."""
    bare = languages.attempt(lambda: validation.text(argument, lazy, validation.MAX_TEXT))
    with languages.of_site():
        return bare if bare and gettext(bare) == for_site else for_site


def templates(subject: str, body: str, params: Mapping[str, Any]) -> tuple[str, str]:
    """A Statement's two columns, ready for ``translated``."""
    if SUBJECT in params or BODY in params:
        return _template(subject, SUBJECT, params), _template(body, BODY, params)
    return subject, body


def _template(text: str, key: str, params: Mapping[str, Any]) -> str:
    if not (text and key in params):
        return text
    made = Template(text)
    made.phrase, made.names = params[key], params.keys() - {SUBJECT, BODY}
    return made


def translated(template: str, translate: Callable[[str], str] = gettext) -> str:
    """In the active language, with its placeholders still in it."""
    if isinstance(template, Template):
        return _with_braces(phrases.shown(template.phrase), template.phrase, template.names)
    return translate(template)


def _with_braces(text: str, phrase: Phrase, names: Collection[str]) -> str:
    """A plural that was written for Django's ``%`` takes its values from the parameters."""
    if isinstance(phrase, str) or "plural" not in phrase or "%(" not in phrase["plural"]:
        return text

    def braced(match: re.Match[str]) -> str:
        if match[1] is None:
            return "%"
        return f"{{{match[1]}}}" if match[1] in {*names, *validation.ROLES} else match[0]

    return _PERCENT.sub(braced, text)
