"""The page of what a user watches or has muted."""

from typing import Any

from django.http import HttpResponse

from activity.models import Resource
from activity.resources.snapshots import Target
from activity.visibility.reader import Reader
from notifications.users.watching import watches_of
from notifications.web import pages

PAGE_SIZE = 50


@pages.page
def watching(request: Any) -> HttpResponse:
    watches = watches_of(request.user)
    if request.method == "POST":
        # By row and not through unwatch(): the object may no longer exist.
        count, _ = watches.filter(pk=pages.number("stop", request.POST.get("stop", ""))).delete()
        return pages.done(request, "save" if count else "nothing")
    if before := pages.optional_number(request.GET, "before"):
        watches = watches.filter(pk__lt=before)
    found = [*watches.order_by("-pk")[: PAGE_SIZE + 1]]
    shown, further = found[:PAGE_SIZE], found[PAGE_SIZE:]
    resources = Resource.objects.filter(pk__in=[watch.resource_id for watch in shown])
    targets = {target.id: target for target in Reader(request.user).targets(resources)}
    context = {
        "watches": [_entry(w.pk, w.muted, targets[w.resource_id]) for w in shown],
        "newest": before and "?",
        "older": further and f"?before={shown[-1].pk}",
    }
    return pages.show(request, "watching", "watching/", context)


def _entry(pk: int, muted: bool, target: Target) -> dict[str, Any]:
    kind = target.type.model._meta.verbose_name if target.type else ""
    return {"id": str(pk), "muted": muted, "target": target, "kind": kind}
