"""Users are typed by name: the site may have a million, and no admin of its own for them."""

from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from activity import people, validation
from activity.validation import InvalidArgument


class Form(forms.Form):
    """Its widgets are the browser's own: the admin's need scripts that some themes lack."""

    def refuse(self, error: InvalidArgument) -> None:
        """Show the core's objection at the field of the same name."""
        if error.argument in self.fields:
            self.add_error(error.argument, error.problem)
        else:
            self.add_error(None, str(error))

    def layout(self) -> list[tuple[Any, list[str]]]:
        """Headings, each with the names of its fields."""
        return [("", [*self.fields])]

    def sections(self) -> list[tuple[Any, list[forms.BoundField]]]:
        return [(heading, [self[name] for name in names]) for heading, names in self.layout()]


def text_field(label: Any, limit: int, **options: Any) -> forms.CharField:
    return forms.CharField(label=label, max_length=limit, **options)


def time_field(label: Any, help_text: Any) -> forms.SplitDateTimeField:
    date: dict[str, Any] = {"type": "date", "aria-label": _("Date")}
    time: dict[str, Any] = {"type": "time", "aria-label": _("Time")}
    widget = forms.SplitDateTimeWidget(date_attrs=date, time_attrs=time)
    return forms.SplitDateTimeField(label=label, help_text=help_text, required=False, widget=widget)


class OwnerForm(Form):
    user = text_field(_("User"), validation.MAX_TITLE, help_text=_("Their username."))

    def clean_user(self) -> Any:
        username = self.cleaned_data["user"]
        if (user := people.find_active(username)) is None:
            raise forms.ValidationError(gettext("There is no active user %s.") % username)
        return user
