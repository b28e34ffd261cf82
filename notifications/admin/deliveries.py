"""The outbox: what went out through each channel, what failed, and why."""

from typing import Any

from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.urls import URLPattern, path, reverse
from django.utils.text import Truncator
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from activity.admin import filters
from activity.admin.statements import text_fields
from activity.text.content import ContentLoader
from notifications.admin.base import MessageColumns
from notifications.delivery import outbox
from notifications.models import Delivery
from notifications.users import preferences


class StatusFilter(filters.Choices):
    title = _("status")
    parameter_name = "status"

    def labels(self) -> dict[Any, Any]:
        return dict(Delivery.Status.choices)

    def uses_index(self) -> bool:
        return self.value() == Delivery.Status.FAILED


class DeliveryAdmin(MessageColumns):
    user_field = "recipient"
    load_content = ContentLoader(Delivery, "message__", ())
    delete_warning = _("A delivery that is still waiting will never go out.")

    actions = ("retry", "delete_selected")
    list_display = (
        *("describe", "recipient_link", "channel", "status", "attempts", "error", "created_at"),
    )
    list_filter = (
        StatusFilter,
        filters.by_choice("channel", _("channel"), lambda: {n: n for n in preferences.channels()}),
        filters.Age,
        filters.by_key("message", _("message")),
    )
    search_fields = ("last_error", *text_fields("message__"))
    fields = readonly_fields = (
        *("subject_text", "recipient_link", "channel", "status", "attempts", "last_error"),
        *("skip_reason", "created_at", "due_at"),
    )

    def get_urls(self) -> list[URLPattern]:
        view = self.admin_site.admin_view(require_POST(self.retry_view))
        return [path("retry/", view, name="hal_notifications_delivery_retry"), *super().get_urls()]

    def retry_view(self, request: HttpRequest) -> HttpResponse:
        """The overview's button, for after an outage."""
        if not self.has_change_permission(request):
            raise PermissionDenied
        self.retry(request, Delivery.objects.all())
        name = "admin:hal_notifications_delivery_changelist"
        return HttpResponseRedirect(reverse(name, current_app=self.admin_site.name))

    @admin.action(description=_("Retry selected failed deliveries"), permissions=["change"])
    def retry(self, request: HttpRequest, rows: QuerySet[Delivery]) -> None:
        self.run(request, outbox.retry, rows, gettext("Failed deliveries queued again: %s"))

    @admin.display(description=_("why not sent"))
    def error(self, obj: Delivery) -> str:
        return obj.get_skip_reason_display() or Truncator(obj.last_error).chars(80)
