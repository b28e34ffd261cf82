"""Columns for rows that say something: activities, and whatever holds or points to a message."""

from collections.abc import Sequence
from typing import Any

from django.contrib import admin
from django.utils.html import format_html
from django.utils.text import Truncator
from django.utils.translation import gettext_lazy as _

from activity.admin import display
from activity.admin.base import RowAdmin
from activity.text import direction
from activity.text.content import Content, ContentLoader
from activity.text.richtext import RichText

# For a row that was deleted between two queries.
_GONE = Content(RichText("", {}), RichText("", {}), None, None, None, "", "", "", False)


def text_fields(prefix: str = "") -> tuple[str, ...]:
    return tuple(prefix + name for name in ("subject", "body", "params", "resource__title"))


class StatementAdmin(RowAdmin):
    load_content: ContentLoader

    def prepare(self, rows: Sequence[Any]) -> None:
        loaded = {pk: Content(*fields) for *fields, pk in self.load_content([r.pk for r in rows])}
        for row in rows:
            row.content = loaded.get(row.pk, _GONE)
            # Django's breadcrumbs and log print str(row), which would show the placeholders.
            row.subject = self.describe(row)

    def render_change_form(self, request: Any, context: Any, *args: Any, **kwargs: Any) -> Any:
        context["subtitle"] = self.describe(context["original"])
        return super().render_change_form(request, context, *args, **kwargs)

    @admin.display(description=_("subject"))
    def describe(self, obj: Any) -> str:
        return direction.closed(Truncator(obj.content.subject.isolated).chars(100))

    @admin.display(description=_("subject"))
    def subject_text(self, obj: Any) -> Any:
        return obj.content.subject.inline_html

    @admin.display(description=_("message"))
    def message_text(self, obj: Any) -> Any:
        html = obj.content.message.html
        if obj.content.message.has_blocks:
            return format_html('<div class="hal-formatted">{}</div>', html)
        return self.or_empty(html)

    @admin.display(description=_("actor"))
    def actor_link(self, obj: Any) -> Any:
        return self.or_empty(display.to_person(self.admin_site, obj.content.actor))

    @admin.display(description=_("resource"))
    def resource_link(self, obj: Any) -> Any:
        return self.or_empty(display.to_target(self.admin_site, obj.content.resource))

    @admin.display(description=_("project"))
    def project_link(self, obj: Any) -> Any:
        return self.or_empty(display.to_target(self.admin_site, obj.content.project))

    @admin.display(description=_("link"))
    def site_link(self, obj: Any) -> Any:
        return self.or_empty(display.link(obj.content.link, obj.content.link))
