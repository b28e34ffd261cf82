"""The imports, members and arguments that a manual names and the installed package has."""

import inspect
import re
from pkgutil import resolve_name
from unittest.mock import patch

from django.conf import settings
from django.template import Template
from django.test import override_settings

from tests.upgrade.host.manual import code_in, passage, words_in, words_near
from tests.upgrade.host.using import command, rolled_back, user

# The manual does not give these paths, but queued jobs and sites' own code do.
ALSO_PUBLIC = ["activity.models", "notifications.models", "notifications.delivery.tasks.deliver"]
_MISSING = object()


def importable(manual):
    code = "\n".join(map(code_in, manual.values()))
    words = set(re.findall(r"\w+", code))
    paths = set(re.findall(r"(?<![\w./-])(?:activity|notifications)(?:\.\w+)*", code))
    for module, names in re.findall(
        r"^from ((?:activity|notifications)\S*) import (.*)", code, re.M
    ):
        paths |= {f"{module}.{name}" for name in names.split(", ")}
    paths |= {f"activity.{path}" for path in re.findall(r"\bresources\.\w+", code)}
    for path in [*paths]:
        paths |= {f"{path}.{name}" for name in words & {*getattr(_find(path), "__all__", ())}}
    for path in [*paths, *ALSO_PUBLIC]:
        if (found := _find(path)) is not _MISSING:
            yield f"import {path}"
            yield from _interface(path, found, words_near(manual, path.rpartition(".")[2]))


def returned(manual):
    """The members of objects that a site is handed, and whose classes the manual does not name."""
    for opening, obj in _samples().items():
        for word in words_in(passage(manual, opening)):
            if word in obj if isinstance(obj, dict) else hasattr(obj, word):
                yield f"{opening.strip('| ')} {word}"


def _find(path):
    try:
        return resolve_name(path)
    except (ImportError, AttributeError):
        return _MISSING


def _interface(path, obj, words):
    if inspect.isfunction(obj):
        yield from _arguments(path, obj, words)
    elif inspect.isclass(obj) and not hasattr(obj, "_meta"):  # "the models may change"
        yield from _arguments(path, obj.__init__, words)
        for name in words & {*dir(obj)}:
            yield f"member {path}.{name}"
            if inspect.isfunction(member := getattr(obj, name)):
                yield from _arguments(f"{path}.{name}", member, words)


def _arguments(path, function, words):
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    for position, parameter in enumerate(parameters):
        if parameter.kind == parameter.POSITIONAL_OR_KEYWORD:  # the manual may pass it unnamed
            yield f"{path} takes an argument at {position}"
        if parameter.name in words and parameter.kind != parameter.VAR_KEYWORD:
            argument = f"argument {path}({parameter.name})"
            yield argument
            if parameter.kind == parameter.POSITIONAL_OR_KEYWORD:
                yield f"{argument} is at {position}"
            if parameter.default is not parameter.empty:
                yield f"{argument} is optional"


def _samples():
    """By the words that open the passage about each."""
    from activity import Stream
    from notifications import Inbox, notify
    from notifications.delivery import DummyChannel

    mira, contexts, render = user("mira"), [], Template.render

    def spy(template, context):
        contexts.append(context.flatten())
        return render(template, context)

    channels = {
        **settings.HAL_NOTIFICATIONS["CHANNELS"],
        "dummy": "notifications.delivery.DummyChannel",
    }
    with (
        rolled_back(),
        override_settings(HAL_NOTIFICATIONS={**settings.HAL_NOTIFICATIONS, "CHANNELS": channels}),
        patch.object(Template, "render", spy),
    ):
        notify(mira, "A sample")
        command("notifications_tick")
        return {
            "| An item |": Inbox(mira).list()[0],
            "| A thread's |": Inbox(mira).threads()[0],
            "The event has": Stream(mira).list(merge=True)[0],
            "An envelope has": DummyChannel.sent[0],
            "A mail's context has": contexts[0],
            "| An entry's |": contexts[0]["entry"],
        }
