"""Hands the outbox to the site's Tasks engine, if it has one."""

from collections.abc import Callable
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
    chosen = _default_backend(api)
    # By name: Django and the backport each have one.
    is_inline = any(base.__name__ == "ImmediateBackend" for base in type(chosen).__mro__)
    return None if is_inline else chosen


def task(function: Callable[..., Any]) -> Any:
    """Makes ``function`` a task, on a queue that the site's default backend has."""
    api = tasks_api()
    queues = _default_backend(api).queues
    queue = "default" if "default" in queues else min(queues, default="default")
    return api.task(queue_name=queue)(function)


def _default_backend(api: Any) -> Any:
    # Early releases of the backport call it `tasks`.
    return (api.task_backends if hasattr(api, "task_backends") else api.tasks)["default"]


def enqueue(task: Any, at: datetime | None = None, **kwargs: Any) -> None:
    """Whatever this does not reach, ``notifications_tick`` sends."""
    engine = backend()
    if engine is not None and (at is None or engine.supports_defer):
        task.using(run_after=at).enqueue(**kwargs)
