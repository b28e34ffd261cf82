"""Tenants that share tables: each project is one, and rules see only the current one."""

from contextlib import contextmanager
from contextvars import ContextVar

from notifications_project.tracker.models import Project, WorkPackage

_current = ContextVar("workspace", default=None)


@contextmanager
def inside(name):
    token = _current.set(name)
    try:
        yield
    finally:
        _current.reset(token)


def tasks():
    return WorkPackage.objects.filter(project__name=_current.get() or "")


class Least:
    """Only what the manual requires."""

    def current(self):
        return _current.get()

    def enter(self, key):
        return inside(Project.objects.get(name=key).name)


class Workspaces(Least):
    def tenants(self):
        return Project.objects.values_list("name", flat=True)

    def base_url(self, key):
        return f"https://{key}.example.com"


class Schemas(Workspaces):
    has_own_tables = True
