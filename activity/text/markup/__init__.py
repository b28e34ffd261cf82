"""Comments in plain text, Markdown or HTML: parsed once, and made safe to show."""

from activity.text.markup.comments import FORMATS, Comment, checked_comment
from activity.text.markup.formatted import Formatted, shown

__all__ = ["FORMATS", "Comment", "Formatted", "checked_comment", "shown"]
