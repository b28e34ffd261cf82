"""Keeps what we do in the site's saves and deletes from failing them."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from django.db import DatabaseError
from django.db.models import Model

logger = logging.getLogger("activity")


@contextmanager
def sparing_the_save(obj: Model) -> Iterator[None]:
    """The site's own code runs here, and what a user typed may break it, as a slug does a URL."""
    try:
        yield
    except DatabaseError:  # the transaction may be broken
        raise
    except Exception:
        logger.exception("A change to %s %r was not recorded.", obj._meta.label, obj.pk)
