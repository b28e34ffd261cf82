"""An event that has been checked, and is ready to be stored."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from django.db.models import Model

from activity.people import Audience
from activity.text.drafts import Draft
from activity.text.markup import Comment


@dataclass(frozen=True, slots=True)
class Happening:
    type: str
    draft: Draft
    readers: Audience  # whose streams get it, whether or not they are told
    changes: list[list[Any]] = field(default_factory=list)  # as stored
    comment: Comment = field(default=Comment(""))
    source: Model | None = None
    at: datetime | None = None
    # By reason, those whom this event has given that relation to the object.
    newcomers: Mapping[str, Audience] = field(default_factory=dict)

    @property
    def words(self) -> dict[str, Any]:
        """The fields that change when more of the same save comes to light."""
        return {name: self.draft.fields[name] for name in ("subject", "body", "params", "icon")}


@dataclass(frozen=True, slots=True)
class Revision:
    """A change to a stored event. Its drafts are None once what it is about has been deleted."""

    changed: Mapping[str, Any]  # those of its fields that a notification repeats
    draft: Draft | None
    comment: Comment
    earlier_draft: Draft | None
    earlier_comment: Comment
