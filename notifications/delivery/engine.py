"""Hands the outbox to the site's Tasks engine, if it has one."""

from datetime import datetime
from importlib import import_module
from typing import Any

import django
from django.conf import settings


def tasks_api() -> Any:
    return import_module("django.tasks" if django.VERSION >= (6, 0) else "django_tasks")


def backend() -> Any:
    """None unless tasks run in another process: a request must never wait for a mail server."""
    if "default" not in (getattr(settings, "TASKS", None) or {}):
        return None
    try:
        api = tasks_api()
    except ImportError:  # on Django 5.2, TASKS may be a setting of the site's own
        return None
    chosen = api.task_backends["default"]
    # By name: Django and the backport each have one.
    is_inline = any(base.__name__ == "ImmediateBackend" for base in type(chosen).__mro__)
    return None if is_inline else chosen


def enqueue(task: Any, at: datetime | None = None) -> None:
    """Whatever this does not reach, ``notifications_tick`` sends."""
    engine = backend()
    if engine is not None and (at is None or engine.supports_defer):
        task.using(run_after=at).enqueue()
