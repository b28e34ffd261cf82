"""Users are typed by name: the site may have a million, and no admin of its own for them."""

from typing import Any

from django import forms
from django.contrib.admin.helpers import AdminForm
from django.contrib.admin.widgets import AdminSplitDateTime, AdminTextInputWidget
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from activity import people, validation
from activity.validation import InvalidArgument


class Form(forms.Form):
    required_css_class = "required"

    def refuse(self, error: InvalidArgument) -> None:
        """Show the core's objection at the field of the same name."""
        if error.argument in self.fields:
            self.add_error(error.argument, error.problem)
        else:
            self.add_error(None, str(error))

    def layout(self) -> Any:
        return [(None, {"fields": [field.name for field in self.visible_fields()]})]

    @property
    def fieldsets(self) -> AdminForm:
        return AdminForm(self, self.layout(), {})  # type: ignore[arg-type]


def text_field(label: Any, limit: int, **options: Any) -> forms.CharField:
    options.setdefault("widget", AdminTextInputWidget)
    return forms.CharField(label=label, max_length=limit, **options)


def time_field(label: Any, help_text: Any) -> forms.SplitDateTimeField:
    return forms.SplitDateTimeField(
        label=label, help_text=help_text, required=False, widget=AdminSplitDateTime
    )


class OwnerForm(Form):
    user = text_field(_("User"), validation.MAX_TITLE, help_text=_("The name they log in with."))

    def clean_user(self) -> Any:
        username = self.cleaned_data["user"]
        if (user := people.find_active(username)) is None:
            raise forms.ValidationError(gettext("There is no active user %s.") % username)
        return user
