from typing import Any

from django import forms
from django.contrib.auth.models import User

from notifications_project.tracker.models import Project, WorkPackage


def _date() -> forms.DateField:
    return forms.DateField(required=False, widget=forms.DateInput({"type": "date"}, "%Y-%m-%d"))


class WorkPackageForm(forms.Form):
    subject = forms.CharField(max_length=200)
    status = forms.ChoiceField(choices=WorkPackage.STATUSES)
    priority = forms.ChoiceField(choices=WorkPackage.PRIORITIES, initial="Normal")
    assignee = forms.ModelChoiceField(User.objects.none(), required=False)
    responsible = forms.ModelChoiceField(User.objects.none(), required=False)
    start_date = _date()
    due_date = _date()

    def __init__(self, project: Project, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for field in self.fields.values():
            if isinstance(field, forms.ModelChoiceField):
                field.queryset = project.members.all()


class CommentForm(forms.Form):
    text = forms.CharField(
        label="Comment",
        max_length=5000,
        widget=forms.Textarea({"rows": 3, "placeholder": "Mention someone with @username"}),
    )


class InvitationForm(forms.Form):
    guest = forms.ModelChoiceField(
        User.objects.all(), to_field_name="username", widget=forms.TextInput, label="Username"
    )
