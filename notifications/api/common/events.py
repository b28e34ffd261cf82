"""An activity's comment and changes, for people to read."""

from activity.stream.events import Event
from activity.text import direction, richtext
from activity.text.changes import describe_change
from activity.text.markup import Formatted


def comment_of(event: Event) -> richtext.RichText:
    written = event.subject.values.get("comment")
    return richtext.alone(written if isinstance(written, Formatted) else event.comment)


def changes_of(event: Event) -> list[str]:
    """A sentence for each."""
    return [
        direction.sentence(describe_change(*map(direction.isolated, change)))
        for change in event.changes
    ]
