"""Takes over the rows of django-notifications, without its code."""
