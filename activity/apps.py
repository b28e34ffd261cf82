from django.apps import AppConfig
from django.core.checks import register
from django.db.models.signals import post_migrate, pre_save
from django.utils.translation import gettext_lazy as _

from activity import shadowing


class ActivityConfig(AppConfig):
    name = "activity"
    label = "hal_activity"
    verbose_name = _("Activity")
    default_auto_field = "django.db.models.BigAutoField"

    def import_models(self) -> None:
        shadowing.refuse_mixed_install()
        super().import_models()

    def ready(self) -> None:
        from activity import checks  # noqa: F401
        from activity.models import Resource
        from activity.resources import lifecycle, mending, settling
        from activity.stream import deletions  # noqa: F401
        from activity.tracking import comments, following  # noqa: F401
        from activity.tracking.checks import check_tracking

        lifecycle.follow_registered_models()
        following.follow_tracked_models()  # second: a delete is recorded once it is under way
        register(check_tracking)
        post_migrate.connect(mending.after_migrate, self)
        pre_save.connect(settling.take_from_old_dump, Resource)
