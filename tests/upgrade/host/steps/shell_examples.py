"""The `manage.py` and `curl` lines of a manual, run against the site in this process."""

import re
import shlex
from argparse import ArgumentParser
from base64 import b64encode
from urllib.parse import urlencode, urlsplit

from django.core.management import get_commands, load_command_class

from tests.upgrade.host.using import client, command

# One never returns, and the other needs another package's table. Their arguments are parsed.
NOT_RUN = {"--loop", "notifications_import"}

_curl = ArgumentParser(prog="curl", exit_on_error=False)
_curl.add_argument("url")
_curl.add_argument("-u", dest="login")
_curl.add_argument("-H", dest="headers", action="append", default=[])
_curl.add_argument("-d", dest="body", default="")
_curl.add_argument("-G", action="store_true")
_curl.add_argument("--data-urlencode", dest="fields", action="append", default=[])


def runnable_lines(code):
    """Not those for other programs, such as pip and make."""
    joined = code.replace("\\\n", "")
    return re.findall(r"^ *(?:manage\.py|curl) (?:'[^']*'|[^'\n])*", joined, re.M)


def run_shell(code, names):
    for line in runnable_lines(code):
        program, *arguments = shlex.split(_filled_in(line), comments=True)
        (_request if program == "curl" else _manage)(arguments)


def _filled_in(line):
    values = {"USERNAME": "ada", "[--name NAME]": "--name Laptop", "[--days DAYS]": "--days 30"}
    for variable, username in {"$TOKEN": "ada", "$ADMIN_TOKEN": "mira"}.items():
        if variable in line:
            values[variable] = command("notifications_token", username).strip()
    for placeholder, value in values.items():
        line = line.replace(placeholder, value)
    return line.partition(" > ")[0]


def _manage(arguments):
    name, *options = arguments
    if NOT_RUN.isdisjoint(arguments):
        command(*arguments)
    else:
        load_command_class(get_commands()[name], name).create_parser("", name).parse_args(options)


def _request(arguments):
    curl, unknown = _curl.parse_known_args(arguments)
    assert not unknown, f"curl's {unknown} is not imitated here"
    headers = dict(header.split(": ", 1) for header in curl.headers)
    if curl.login:
        headers["Authorization"] = f"Basic {b64encode(curl.login.encode()).decode()}"
    url = urlsplit(curl.url)
    query = url.query or urlencode([tuple(field.split("=", 1)) for field in curl.fields])
    response = client().generic(
        "POST" if curl.body else "GET",
        f"{url.path}?{query}",
        curl.body,
        headers.pop("Content-Type", ""),
        headers=headers,
    )
    assert response.status_code in (200, 201), response.content
