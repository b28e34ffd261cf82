"""The demo records its saves and comments. Most tests want to say themselves what has happened."""

from contextlib import contextmanager

from django.db.models import signals

from notifications_project.tracker.apps import TrackerConfig

_SIGNALS = (signals.pre_save, signals.post_save, signals.pre_delete, signals.post_delete)
_set_aside = {}


class UntrackedTracker(TrackerConfig):
    """Listed before `activity`, which then finds nothing to follow."""

    def ready(self):
        from activity.resources import comment_types
        from notifications_project.tracker.resources import Comment, WorkPackageResource

        if not _set_aside:
            _set_aside.update(
                track=WorkPackageResource.track,
                auto_watch=WorkPackageResource.auto_watch,
                comments=type(comment_types.registry.pop(Comment)),
            )
            WorkPackageResource.track = WorkPackageResource.auto_watch = ()


@contextmanager
def as_declared(monkeypatch):
    from activity import resources
    from activity.resources import comment_types, types
    from notifications_project.tracker.resources import Comment, WorkPackage, WorkPackageResource

    before = {signal: [*signal.receivers] for signal in _SIGNALS}
    for name in ("track", "auto_watch"):
        monkeypatch.setattr(WorkPackageResource, name, _set_aside[name])
    types.type_registered.send(WorkPackage)
    resources.register_comments(Comment)(_set_aside["comments"])
    try:
        yield
    finally:
        del comment_types.registry[Comment]
        for signal, receivers in before.items():
            signal.receivers = receivers
            signal.sender_receivers_cache.clear()
