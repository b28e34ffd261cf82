"""API tokens and devices."""

from collections.abc import Sequence
from typing import Any

from django import forms
from django.contrib import admin
from django.contrib.auth.models import Permission
from django.core.exceptions import PermissionDenied
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from activity import db, people
from activity.admin import display, filters
from activity.validation import InvalidArgument
from notifications.admin.base import AppAdmin
from notifications.admin.forms import OwnerForm, text_field, time_field
from notifications.models import ApiToken, Device, Notification
from notifications.users import devices, tokens


class OwnedAdmin(AppAdmin):
    """Rows that staff can add for a user."""

    user_field = "user"
    add_form: type[OwnerForm]
    add_title: Any

    def create(self, request: HttpRequest, **chosen: Any) -> HttpResponse:
        raise NotImplementedError

    def has_add_permission(self, request: HttpRequest) -> bool:
        return people.has_permission(request.user, f"hal_notifications.add_{self.opts.model_name}")

    def tools(self, request: HttpRequest, obj: Any = None) -> list[tuple[Any, str]]:
        if obj is None and self.has_add_permission(request):
            return [(self.add_title, display.admin_url(self.admin_site, self.model, "add"))]
        return []

    def add_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if not self.has_add_permission(request):
            raise PermissionDenied
        form = self.add_form(request.POST if request.method == "POST" else None)
        if form.is_valid():
            try:
                with db.atomic():
                    return self.create(request, **form.cleaned_data)
            except InvalidArgument as error:
                form.refuse(error)
        return self.page(request, "hal_notifications/admin/form.html", self.add_title, form=form)


class TokenForm(OwnerForm):
    name = text_field(_("Name"), 100, required=False, help_text=_("What the token is for."))
    expires_at = time_field(_("Expires"), _("Leave it empty for a token that lasts until revoked."))


class Usable(filters.Choices):
    title = _("usable")
    parameter_name = "usable"

    def labels(self) -> dict[Any, Any]:
        return {"yes": _("Yes"), "no": _("Expired or revoked")}

    def condition(self, value: str) -> Q:
        return {"yes": tokens.is_usable(), "no": ~tokens.is_usable()}[value]


class ApiTokenAdmin(OwnedAdmin):
    add_form = TokenForm
    add_title = _("Add API token")
    delete_warning = _("Programs that use a deleted token are shut out at once.")

    actions = ("revoke", "delete_selected")
    list_display = ("token", "user_link", "name", "usable", "created_at", "expires_at")
    list_filter = (Usable, filters.Age)
    search_fields = ("name", "prefix")
    fields = readonly_fields = (*list_display, "revoked_at")

    def create(self, request: HttpRequest, **chosen: Any) -> HttpResponse:
        if _powers(chosen["user"]) - _powers(request.user):
            problem = gettext("This user has permissions that you lack, which a token would carry.")
            raise InvalidArgument("user", problem)
        token, secret = tokens.issue(**chosen)
        self.log_addition(request, token, [{"added": {}}])
        # Rendered here: a redirect would have to keep the secret in a cookie or the session.
        template, title = "hal_notifications/admin/token.html", gettext("New API token")
        return self.page(request, template, title, secret=secret, owner=token.user.get_username())

    def prepare(self, rows: Sequence[Any]) -> None:
        super().prepare(rows)
        usable = tokens.usable().filter(pk__in=[row.pk for row in rows])
        ids = set(usable.values_list("pk", flat=True))
        for row in rows:
            row.is_usable = row.pk in ids

    def remove_batch(self, ids: Sequence[int]) -> None:
        tokens.revoke(ApiToken.objects.filter(pk__in=ids))  # ends their open event streams
        super().remove_batch(ids)

    @admin.action(description=_("Revoke selected API tokens"), permissions=["change"])
    def revoke(self, request: HttpRequest, rows: QuerySet[ApiToken]) -> None:
        self.run(request, tokens.revoke, rows, gettext("API tokens revoked: %s"))

    @admin.display(description=_("token"))
    def token(self, obj: ApiToken) -> str:
        return f"{obj.prefix}…"

    @admin.display(description=_("usable"), boolean=True)
    def usable(self, obj: Any) -> bool:
        return bool(obj.is_usable)


def _powers(user: Any) -> set[str]:
    """The permissions that our APIs act on, and the flag that visibility rules often read."""
    ours = Permission.objects.filter(content_type__app_label__in=db.APP_LABELS)
    names = [*map(".".join, ours.values_list("content_type__app_label", "codename"))]
    names.append(people.permission_to_list_users())
    held = {name for name in names if people.has_permission(user, name)}
    return held | {"superuser"} if getattr(user, "is_superuser", False) else held


class DeviceForm(OwnerForm):
    name = text_field(_("Name"), devices.MAX_NAME)
    client_type = forms.ChoiceField(label=_("Type"), choices=Device.ClientType.choices)


class DeviceAdmin(OwnedAdmin):
    add_form = DeviceForm
    add_title = _("Add device")
    delete_warning = _("Notifications that were addressed to a device go with it.")

    list_display = fields = readonly_fields = ("name", "user_link", "client_type", "created_at")
    list_filter = (filters.by_choice("client_type", _("type"), Device.ClientType), filters.Age)
    search_fields = ("name",)

    def create(self, request: HttpRequest, **chosen: Any) -> HttpResponse:
        device = devices.Devices(chosen.pop("user")).register(**chosen)
        self.log_addition(request, device, [{"added": {}}])
        self.message_user(request, gettext("Added the device %s.") % device, "success")
        return self.response_post_save_add(request, device)

    def tools(self, request: HttpRequest, obj: Any = None) -> list[tuple[Any, str]]:
        if obj is None:
            return super().tools(request)
        url = self.url_for(request, Notification, "changelist", device=obj.pk)
        return [(gettext("Notifications"), url)]
