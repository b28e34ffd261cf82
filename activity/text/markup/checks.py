"""Says at start-up what would otherwise fail at the first comment."""

from collections.abc import Iterator

from django.core.checks import Error

from activity.text.markup import from_html


def format_problems(format: object, kind: object) -> Iterator[Error]:
    if format == "html" and not from_html.is_available():
        problem = f'{type(kind).__name__}.format is "html", which needs nh3.'
        yield Error(problem, from_html.HOW_TO_INSTALL, id="hal_activity.E030")
