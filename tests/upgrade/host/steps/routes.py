"""A path for each of the release's URL patterns, and what each method on it answers."""

from django.urls import URLResolver, get_resolver
from django.utils.regex_helper import normalize

from tests.upgrade.host.using import client, rolled_back, user

METHODS = ("GET", "POST", "PUT", "PATCH", "DELETE")
SAMPLES = {  # any other parameter is 1
    "api": "2",
    "entry": "2",
    "filter": "all",
    "index": "0",
    "kind": "tasks",
    "label": "tracker.note",
    "name": "dueDate",
    "username": "mira",
}


def sample_paths():
    ours = [entry for entry in get_resolver().url_patterns if entry.app_name != "admin"]
    paths = {path.replace("note/1", "note/a%20b:%C3%A9") for path in _paths(ours, "/")}
    return sorted(paths)


def answering(kept, paths):
    """By request rather than by resolving: the optional APIs have patterns that match anything."""
    caller = client(kept["tokens"]["mira"])
    with rolled_back():
        caller.force_login(user("mira"))
        for path in paths:
            for method in METHODS:
                with rolled_back():
                    status = caller.generic(method, path, "{}", "application/json").status_code
                if status not in (404, 405):
                    yield f"route {method} {path} answers {status}"


def _paths(patterns, prefix):
    for entry in patterns:
        for template, parameters in normalize(entry.pattern.regex.pattern):
            path = prefix + template % {name: SAMPLES.get(name, "1") for name in parameters}
            if isinstance(entry, URLResolver):
                yield from _paths(entry.url_patterns, path)
            else:
                yield path
