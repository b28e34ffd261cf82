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
