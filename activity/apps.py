from django.apps import AppConfig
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
        from activity.resources import lifecycle
        from activity.signals import resource_deleting
        from activity.stream import deletions

        resource_deleting.connect(deletions.keep_for_viewers_only)
        lifecycle.follow_registered_models()
