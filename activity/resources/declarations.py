"""Mistakes in the members of a class that a site declares, which would otherwise be ignored."""

from collections.abc import Iterator
from difflib import get_close_matches

from django.core.checks import CheckMessage, Error, Warning


def problems(kind: object, base: type, *, no_method: str, misspelt: str) -> Iterator[CheckMessage]:
    """The last two are the checks' ids."""
    known = [name for name in vars(base) if not name.startswith("_")]
    for name in (name for name in dir(type(kind)) if not name.startswith("_")):
        member = f"{type(kind).__name__}.{name}"
        if name in known:
            if callable(getattr(base, name)) and not callable(getattr(kind, name)):
                hint = f"Write it as `def {name}(self, …)`."
                yield Error(f"{member} is not a method.", hint, id=no_method)
        # A misspelt visible_to or is_internal would show everything to everyone.
        elif meant := get_close_matches(name, known, 1, cutoff=0.75):
            hint = f"Did you mean `{meant[0]}`? If it is a helper, start its name with _."
            yield Warning(f"{member} looks misspelt.", hint, id=misspelt)
