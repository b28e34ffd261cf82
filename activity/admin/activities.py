from collections.abc import Sequence
from typing import Any

from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.urls import URLPattern, path
from django.utils.html import format_html_join
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from activity import db
from activity.admin import display, filters, merged
from activity.admin.statements import StatementAdmin, text_fields
from activity.models import Activity, StreamEntry
from activity.stream import catalog, revising
from activity.text.changes import shown_changes
from activity.text.content import ContentLoader
from activity.text.direction import isolated

_STREAM = _("Merged stream")


def _type_labels() -> dict[str, Any]:
    return {name: kind.label for name, kind in catalog.types.items()}


class ActivityAdmin(StatementAdmin):
    user_field = "actor"
    load_content = ContentLoader(Activity, "", ())
    delete_warning = _(
        "They leave every stream. Notifications that were sent about them stay, "
        "unless they were recorded from a comment or another source."
    )

    list_display = ("describe", "type", "actor_link", "resource_link", "project_link", "created_at")
    list_filter = (
        filters.by_choice("type", _("type"), _type_labels),
        filters.Age,
        filters.by_key("resource", _("resource")),
        filters.by_key("project", _("project")),
    )
    search_fields = text_fields()
    fields = readonly_fields = (
        *("subject_text", "message_text", "change_table", "preview_images", "type", "version"),
        "is_internal",
        *("actor_link", "resource_link", "project_link", "site_link", "readers", "created_at"),
    )

    def get_urls(self) -> list[URLPattern]:
        view = self.admin_site.admin_view(self.stream_view)
        return [path("stream/", view, name="hal_activity_activity_stream"), *super().get_urls()]

    def stream_view(self, request: HttpRequest) -> HttpResponse:
        if not self.has_view_permission(request):
            raise PermissionDenied
        context = merged.context(self.admin_site, request)
        return self.page(request, "hal_activity/admin/merged.html", _STREAM, **context)

    def remove_batch(self, ids: Sequence[int]) -> None:
        with db.atomic():
            # Nothing else would lead from a comment to its notifications, to retract them.
            revising.remove(Activity.objects.filter(pk__in=ids, source_hash__isnull=False))
            super().remove_batch(ids)

    def tools(self, request: HttpRequest, obj: Any = None) -> list[tuple[Any, str]]:
        if obj is None:
            return [(_STREAM, display.admin_url(self.admin_site, Activity, "stream"))]
        related = {
            "resource": gettext("All on this resource"),
            "project": gettext("All in this project"),
        }
        return [
            (label, display.admin_url(self.admin_site, Activity, "changelist", **{role: pk}))
            for role, label in related.items()
            if (pk := getattr(obj, f"{role}_id"))
        ]

    @admin.display(description=_("changes"))
    def change_table(self, obj: Activity) -> Any:
        shown = self.or_empty
        changes = (map(isolated, change) for change in shown_changes(obj.changes))
        return shown(display.table((n, shown(old), "→", shown(new)) for n, old, new in changes))

    @admin.display(description=_("previews"))
    def preview_images(self, obj: Activity) -> Any:
        images = ((preview["source"], preview["filename"]) for preview in obj.previews)
        return self.or_empty(
            format_html_join(" ", '<img class="hal-thumbnail" src="{}" alt="{}">', images)
        )

    @admin.display(description=_("streams that hold it"))
    def readers(self, obj: Activity) -> int:
        return StreamEntry.objects.filter(activity=obj.pk).count()
