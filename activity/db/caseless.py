"""Finds text whatever its case, in any script."""

import re
from collections.abc import Collection
from typing import Any

from django.db import connections
from django.db.models import Q
from django.db.models.functions import Lower
from django.db.models.lookups import In

from activity.db.lists import in_list
from activity.db.routing import primary

_ENOUGH = 16  # characters to tell names apart, which keeps the pattern short


def may_equal(field: Any, texts: Collection[str]) -> Q:
    """It reads the whole table, and can match more than it should: compare the rows again."""
    # Some collations lower only ASCII, so the usual ways to write the rest are listed.
    forms = {form for text in texts for form in (text.lower(), text.upper(), text.title())}
    lowered = {form.encode().lower().decode() for form in forms}
    condition = Q(In(Lower(field.name), in_list(field, lowered)))
    beyond_ascii = {
        re.escape(text[:_ENOUGH]) + ("$" if len(text) < _ENOUGH else "")
        for text in texts
        if any(not letter.isascii() and letter.lower() != letter.upper() for letter in text)
    }
    if beyond_ascii and connections[primary()].vendor == "sqlite":  # whose patterns are Python's
        condition |= Q(**{f"{field.name}__iregex": f"^(?:{'|'.join(sorted(beyond_ascii))})"})
    return condition
