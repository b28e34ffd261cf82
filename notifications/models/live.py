from django.db import models

from activity.models import Row


class Change(Row):
    """A short log of topics, for databases that cannot notify other processes themselves."""

    topic = models.TextField()
