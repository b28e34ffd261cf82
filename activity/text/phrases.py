"""Lazy text, stored so that each reader gets it in their own language.

A phrase is a string, which is never translated, or a dict with one of these keys:

    msgid      with "context", or "plural", "number" and the number's "name"
    template   with "args" and "kwargs", from format_lazy
    capfirst   another phrase
    variants   by language, with the site's own "text"
"""

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, TypeAlias

from django.utils import translation
from django.utils.functional import Promise
from django.utils.text import capfirst, format_lazy

from activity import languages, validation
from activity.validation import InvalidArgument

Phrase: TypeAlias = str | dict[str, Any]

_FORMAT = format_lazy.__wrapped__  # type: ignore[attr-defined]
_CAPFIRST = capfirst.__wrapped__  # type: ignore[attr-defined]
_PARAMETERS = {
    translation.gettext: ("message",),
    translation.pgettext: ("context", "message"),
    translation.ngettext: ("singular", "plural", "number"),
    translation.npgettext: ("context", "singular", "plural", "number"),
}
_BAD_FORMAT = (LookupError, ValueError, TypeError, AttributeError)


def checked(argument: str, lazy: Promise, limit: int, params: Mapping[str, Any]) -> Phrase:
    """A plural may name one of ``params`` as its number."""
    reading = _Reading(argument, lambda text: validation.text(argument, text, validation.MAX_TEXT))
    phrase = reading.phrase(lazy, params)
    validation.text(argument, untranslated(phrase), limit)
    return phrase


def mended(argument: str, lazy: Promise, limit: int) -> Phrase:
    """For text that is made to fit instead of being refused."""
    return _Reading(argument, lambda text: validation.storable(text, limit)).phrase(lazy, {})


def varying(text: str, variants: Mapping[str, str]) -> Phrase:
    return {"text": text, "variants": variants} if variants else text


def shown(phrase: Phrase) -> str:
    """In the active language."""
    if isinstance(phrase, str):
        return phrase
    try:
        return str(_rendered(phrase))
    except _BAD_FORMAT:  # A translator's slip must not break an inbox.
        return untranslated(phrase)


def untranslated(phrase: Phrase) -> str:
    """As the programmer wrote it."""
    if isinstance(phrase, str):
        return phrase
    if phrase.keys() == {"msgid"}:
        return str(phrase["msgid"])
    with translation.override(None):
        return str(_rendered(phrase))


def _rendered(phrase: Any) -> Any:
    if not isinstance(phrase, dict):
        return phrase
    if "variants" in phrase:
        return languages.for_reader(phrase["variants"]) or phrase["text"]
    if "capfirst" in phrase:
        return capfirst(_rendered(phrase["capfirst"]))
    if "template" in phrase:
        kwargs = {name: _rendered(value) for name, value in phrase["kwargs"].items()}
        return _rendered(phrase["template"]).format(*map(_rendered, phrase["args"]), **kwargs)
    msgid, context = phrase["msgid"], phrase.get("context")
    if "plural" not in phrase:
        return translation.pgettext(context, msgid) if context else translation.gettext(msgid)
    forms = msgid, phrase["plural"], phrase["number"]
    text = translation.npgettext(context, *forms) if context else translation.ngettext(*forms)
    if name := phrase.get("name"):
        for placeholder in (f"{{{name}}}", f"%({name})d", f"%({name})s"):
            text = text.replace(placeholder, str(phrase["number"]))
    return text


def call_in(lazy: Promise) -> tuple[Any, tuple[Any, ...], dict[str, Any]]:
    """The function that a lazy value will call, and its arguments. Pickle is told as much."""
    with suppress(TypeError, ValueError):
        pickled: Any = lazy.__reduce__()
        function, second, third, *rest = pickled[1]
        if isinstance(second, tuple) and isinstance(third, dict):
            return function, second, third
        if rest and isinstance(rest[0], dict):  # a plural that waits for its number
            return function, (), {**rest[0], "number": third}
    return None, (), {}


def _is_json_number(value: object) -> bool:
    return isinstance(value, int | float) and type(value) in {int, float} and abs(value) < 1e15


class _Reading:
    def __init__(self, argument: str, fit: Callable[[str], str]) -> None:
        self._argument = argument
        self._fit = fit

    def phrase(self, value: object, params: Mapping[Any, Any]) -> Phrase:
        if type(value) is str:
            return self._fit(value)
        known: Phrase | None = None
        if isinstance(value, Promise):
            function, args, kwargs = call_in(value)
            if function is _FORMAT and args:
                known = self._format(value, args[0], args[1:], kwargs, params)
            elif function is _CAPFIRST and args:
                known = {"capfirst": self.phrase(args[0], params)}
            elif names := next((n for f, n in _PARAMETERS.items() if f is function), None):
                known = self._message(dict(zip(names, args, strict=False)) | kwargs, params)
        return known or self._evaluated(value)

    def _evaluated(self, value: object) -> Phrase:
        text, variants = languages.in_each(lambda: str(value))
        if languages.has_unserved_prefix(text):
            text = languages.site_url(lambda: value)
        return varying(self._fit(text), {code: self._fit(own) for code, own in variants.items()})

    def _message(self, given: dict[str, Any], params: Mapping[Any, Any]) -> Phrase | None:
        number = given.pop("number", None)
        if not all(isinstance(text, str) for text in given.values()):
            return None
        phrase: dict[str, Any] = {
            "msgid" if key in {"message", "singular"} else key: self._fit(text)
            for key, text in given.items()
        }
        if "plural" in phrase:
            if not isinstance(number, int):
                if isinstance(number, str):
                    phrase["name"] = self._fit(number)
                number = params.get(number)
            if not isinstance(number, int) or abs(number) > validation.MAX_ID:
                problem = "a plural needs a whole number, or the name of a parameter that is one"
                raise InvalidArgument(self._argument, problem)
            phrase["number"] = int(number)
        return phrase

    def _format(
        self,
        lazy: Promise,
        template: object,
        args: tuple[Any, ...],
        kwargs: dict[str, Any],
        params: Mapping[Any, Any],
    ) -> Phrase | None:
        def part(value: object) -> Any:
            return value if _is_json_number(value) else self.phrase(value, params)

        # As in Django, a plural with no name for its number takes the first argument.
        numbers = {**params, **kwargs, None: args[0] if args else None}
        phrase = {
            "template": self.phrase(template, numbers),
            "args": [part(value) for value in args],
            "kwargs": {name: part(value) for name, value in kwargs.items()},
        }
        if isinstance(inner := phrase["template"], dict) and inner.get("name") in kwargs:
            del inner["name"]  # format() fills it in
        given = [*args, *kwargs.values()]
        is_exact = all(isinstance(v, str | Promise) or _is_json_number(v) for v in given)
        with suppress(*_BAD_FORMAT), languages.of_site():
            untranslated(phrase)
            # Any other argument was stored as text, which "{day:%Y}" or "{task.pk}" cannot use.
            if is_exact or _rendered(phrase) == str(lazy):
                return phrase
        return None
