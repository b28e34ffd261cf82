"""What import-linter cannot hold: where SQL lives, and what users' classes show."""

import ast
import re

import pytest

from activity import Stream
from activity.resources import ResourceType
from notifications import Devices, Inbox, Preferences
from notifications.delivery import Channel, EmailChannel
from tests.support.processes import ROOT

APPS = [ROOT / "activity", ROOT / "notifications"]
SQL = re.compile(r"\b(SELECT|INSERT|UPDATE \w+ SET|DELETE FROM|(DROP|ALTER|LOCK) TABLE|LISTEN)\b")
WAYS_IN = {"RawSQL", "RunSQL", "Sql", "execute", "executemany", "extra", "raw"}


def has_sql(path):
    nodes = [*ast.walk(ast.parse(path.read_text()))]
    docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
    texts = (n.value for n in nodes if isinstance(n, ast.Constant) and n not in docstrings)
    calls = {ast.unparse(n.func) for n in nodes if isinstance(n, ast.Call)}
    called = (call.rpartition(".")[2] for call in calls - {"super().execute"})  # a command's own
    return any(SQL.search(str(text)) for text in texts) or not WAYS_IN.isdisjoint(called)


def test_sql_is_written_in_one_folder():
    folders = {path.parent for app in APPS for path in app.rglob("*.py") if has_sql(path)}
    assert folders == {ROOT / "activity/db"}


@pytest.mark.parametrize("app", APPS, ids=lambda app: app.name)
def test_each_folder_says_what_it_holds_and_the_manual_has_it(app):
    architecture = (ROOT / "docs/architecture.md").read_text()
    for init in app.glob("*/__init__.py"):
        if init.parent.name != "migrations":
            assert ast.get_docstring(ast.parse(init.read_text())), init
            assert f"`{init.parent.name}/`" in architecture


@pytest.mark.parametrize(
    "held", [Inbox, Stream, Preferences, Devices, ResourceType, Channel, EmailChannel]
)
def test_a_class_that_users_hold_has_only_what_the_manual_names(held):
    pages = (page for page in ROOT.glob("docs/*.md") if page.name != "architecture.md")
    manual = "".join(page.read_text() for page in pages)
    members = (name for name in dir(held) if not name.startswith("_"))
    assert [name for name in members if not re.search(rf"[`.]{name}[`(]", manual)] == []
