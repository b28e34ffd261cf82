from collections.abc import Iterator
from itertools import groupby

from activity.text.richtext import RichText
from activity.text.values import Value


def runs(text: RichText) -> Iterator[tuple[str, Value]]:
    """The text's parts with neighbouring words joined, ready to be escaped.

    Escaped one by one, two harmless halves could add up to a piece of markup.
    """
    for is_words, parts in groupby(text.parts(), key=lambda part: isinstance(part[1], str)):
        if is_words:
            yield "", "".join(str(words) for _, words in parts)
        else:
            yield from parts
