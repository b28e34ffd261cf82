from django.contrib.auth.models import Group


def task():
    """The project's object that notifications are about."""
    return Group.objects.get_or_create(name="Fix login")[0]
