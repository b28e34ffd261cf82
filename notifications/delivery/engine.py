"""Hands the outbox to the site's Tasks engine, if it has one."""

from collections.abc import Callable
from datetime import datetime
from importlib import import_module
from typing import Any

import django
from django.conf import settings
from django.utils.module_loading import import_string


def backend_path() -> str:
    """Empty if the site has chosen none. On Django 5.2, TASKS may be a setting of its own."""
    try:
        return str(settings.TASKS["default"]["BACKEND"])
    except (AttributeError, LookupError, TypeError):
        return ""


def tasks_api() -> Any:
    """Django's or the backport, whichever the site's backend is built on. It may have both."""
    bases = import_string(path).__mro__ if (path := backend_path()) else ()
    is_backport = any(base.__module__.startswith("django_tasks.") for base in bases)
    return import_module(
        "django_tasks" if is_backport or django.VERSION < (6, 0) else "django.tasks"
    )


def backend() -> Any:
    """None unless tasks run in another process: a request must never wait for a mail server."""
    if not backend_path():
        return None
    try:
        chosen = _default_backend(tasks_api())
    except ImportError:  # the check W004 reports it
        return None
    # By name: Django and the backport each have one.
    is_inline = any(base.__name__ == "ImmediateBackend" for base in type(chosen).__mro__)
    return None if is_inline else chosen


def task(function: Callable[..., Any]) -> Any:
    """Makes ``function`` a task, on a queue that the site's default backend has."""
    api = tasks_api()
    queues = _default_backend(api).queues
    queue = "default" if "default" in queues else min(queues, default="default")
    return api.task(queue_name=queue)(function)


def enqueue(task: Any, at: datetime | None = None, **kwargs: Any) -> None:
    """Whatever this does not reach, ``notifications_tick`` sends."""
    engine = backend()
    if engine is not None and (at is None or engine.supports_defer):
        task.using(run_after=at).enqueue(**kwargs)


def _default_backend(api: Any) -> Any:
    # Before 0.9, the backport called it `tasks`.
    return (api.task_backends if hasattr(api, "task_backends") else api.tasks)["default"]
