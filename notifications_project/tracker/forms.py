from typing import Any

from django import forms
from django.contrib.auth.models import User

from notifications_project.tracker.models import WorkPackage


class WorkPackageForm(forms.ModelForm):  # type: ignore[type-arg]
    class Meta:
        model = WorkPackage
        fields = [
            "subject",
            "status",
            "priority",
            "assignee",
            "responsible",
            "start_date",
            "due_date",
        ]
        widgets = dict.fromkeys(
            ["start_date", "due_date"], forms.DateInput({"type": "date"}, "%Y-%m-%d")
        )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for field in self.fields.values():
            if isinstance(field, forms.ModelChoiceField):
                field.queryset = self.instance.project.members.all()


class CommentForm(forms.Form):
    text = forms.CharField(
        label="Comment",
        max_length=5000,
        widget=forms.Textarea(
            {"rows": 3, "placeholder": "Markdown. Mention someone with @username"}
        ),
    )


class InvitationForm(forms.Form):
    guest = forms.ModelChoiceField(
        User.objects.all(), to_field_name="username", widget=forms.TextInput, label="Username"
    )
