"""Each public name that the installed package has, as a line. An upgrade may only add lines."""

import re
from contextlib import suppress

from django.contrib.staticfiles import finders
from django.core import checks
from django.core.management import get_commands, load_command_class
from django.template import TemplateDoesNotExist
from django.template.loader import get_template
from django.test import override_settings
from django.urls import NoReverseMatch, reverse

from tests.upgrade.host.manual import code_in, passage, words_in
from tests.upgrade.host.steps import python_names
from tests.upgrade.host.steps.routes import answering

UNKNOWN_SETTING = "hal_notifications.E002"


def public_names(kept, manual, routes):
    code = "\n".join(map(code_in, manual.values()))
    return sorted(
        {
            *python_names.importable(manual),
            *python_names.returned(manual),
            *_settings(manual),
            *_commands(code),
            *_url_names(manual),
            *answering(kept, routes),
            *_static_files(),
            *_templates(code),
        }
    )


def _settings(manual):
    """A key exists if the system checks accept it, which counts only while they refuse others."""
    keys = re.findall(r"^\| `(\w+)`", passage(manual, "| Key | Default |"), re.M)
    for key in [*keys, "NO_SUCH_KEY"]:
        with override_settings(HAL_NOTIFICATIONS={key: None}):
            is_refused = any(message.id == UNKNOWN_SETTING for message in checks.run_checks())
        yield f"setting {key} is {'refused' if is_refused else 'known'}"


def _commands(code):
    flags = set(re.findall(r"(?<![\w-])--?[a-z][a-z-]*", code))
    for name, app in get_commands().items():
        if app in ("activity", "notifications"):
            yield f"command {name}"
            usage = load_command_class(app, name).create_parser("manage.py", name).format_help()
            offered = set(re.findall(r"(?:^  |, )(--?[a-z][a-z-]*)", usage, re.M))
            yield from (f"command {name} {flag}" for flag in flags & offered)


def _url_names(manual):
    for word in words_in(passage(manual, "URL name in")):
        with suppress(NoReverseMatch):
            yield f"URL name {word} is {reverse(f'hal_notifications:{word}')}"


def _static_files():
    for finder in finders.get_finders():
        yield from (f"static {path}" for path, _ in finder.list([]) if path.startswith("hal_"))


def _templates(code):
    for name in set(re.findall(r"[\w/]+\.(?:html|txt)\b", code)):
        path = name if "/" in name else f"hal_notifications/mail/{name}"
        with suppress(TemplateDoesNotExist):
            get_template(path)
            yield f"template {path}"
