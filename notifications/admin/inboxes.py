"""Each recipient's copy of a message, and the overview of them all."""

from typing import Any

from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.urls import URLPattern, path
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from activity.admin import display, filters
from activity.admin.statements import text_fields
from activity.text.content import ContentLoader
from notifications.admin import overview, why
from notifications.admin.base import MessageColumns
from notifications.inbox import states
from notifications.inbox.selection import UNREAD
from notifications.models import Device, Folder, Notification, State
from notifications.vocabulary import reasons

_URL_NAME = "hal_notifications_notification"


class StateFilter(filters.Choices):
    title = _("state")
    parameter_name = "state"

    def labels(self) -> dict[Any, Any]:
        return {"unread": _("New or seen"), **dict(State.choices)}

    def condition(self, value: str) -> Q:
        return UNREAD if value == "unread" else super().condition(value)


class NotificationAdmin(MessageColumns):
    user_field = "recipient"
    load_content = ContentLoader(Notification, "message__", ())
    delete_warning = _("Other recipients of the same messages keep theirs.")

    actions = ("mark_read", "mark_unread", "delete_selected")
    list_display = (
        *("describe", "recipient_link", "reason_label", "state", "folder"),
        *("resource_link", "created_at"),
    )
    list_filter = (
        StateFilter,
        filters.by_choice("folder", _("folder"), Folder),
        filters.by_choice("reason", _("reason"), reasons.labels),
        filters.Age,
        filters.by_key("message", _("message")),
        filters.by_key("device", _("device")),
    )
    search_fields = text_fields("message__")
    _COPY = (
        *("recipient_link", "device_link", "reason_label", "state", "folder"),
        *("created_at", "seen_at", "read_at", "show_from"),
    )
    fieldsets = ((None, {"fields": _COPY}), (_("Content"), {"fields": MessageColumns.CONTENT}))
    readonly_fields = (*_COPY, *MessageColumns.CONTENT)

    def get_urls(self) -> list[URLPattern]:
        own = [
            path(f"{name}/", self.admin_site.admin_view(view), name=f"{_URL_NAME}_{name}")
            for name, view in (("overview", self.overview_view), ("why", self.why_view))
        ]
        return [*own, *super().get_urls()]

    def why_view(self, request: HttpRequest) -> HttpResponse:
        if not self.has_view_permission(request):
            raise PermissionDenied
        return why.respond(self, request)

    def overview_view(self, request: HttpRequest) -> HttpResponse:
        if not self.has_view_permission(request):
            raise PermissionDenied
        template = "hal_notifications/admin/overview.html"
        return self.page(request, template, gettext("Overview"), **overview.context(self, request))

    def remove(self, rows: QuerySet[Notification]) -> int:
        return states.delete(rows)

    @admin.action(description=_("Mark selected notifications read"), permissions=["change"])
    def mark_read(self, request: HttpRequest, rows: QuerySet[Notification]) -> None:
        self.run(request, states.mark_read, rows, gettext("Notifications marked read: %s"))

    @admin.action(description=_("Mark selected notifications unread"), permissions=["change"])
    def mark_unread(self, request: HttpRequest, rows: QuerySet[Notification]) -> None:
        self.run(request, states.mark_unread, rows, gettext("Notifications marked unread: %s"))

    @admin.display(description=_("reason"))
    def reason_label(self, obj: Notification) -> str:
        return reasons.label(obj.reason)

    @admin.display(description=_("device"))
    def device_link(self, obj: Notification) -> Any:
        device = obj.device
        return self.or_empty(device and display.to_row(self.admin_site, Device, device.pk, device))
