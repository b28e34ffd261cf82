import secrets

from django.db import models

from activity.models import Row


class Installation(Row):
    """The one row about this copy of our tables."""

    # Random, so that a link which was made for another copy names nobody here.
    mark = models.CharField(max_length=16)
    ticked_at = models.DateTimeField(null=True)

    class Meta:
        default_permissions = ()

    @classmethod
    def own_mark(cls) -> str:
        row, _ = cls.objects.get_or_create(pk=1, defaults={"mark": secrets.token_hex(8)})
        return str(row.mark)
