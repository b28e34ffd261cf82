from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from activity.models import Row, user_key
from activity.validation import MAX_NAME, MAX_TITLE
from notifications.models.messages import Message


class Delivery(Row):
    """The outbox: a message on its way to one person through one channel."""

    class Status(models.TextChoices):
        PENDING = "pending", _("Pending")
        HELD = "held", _("Held for a digest")
        SENT = "sent", _("Sent")
        SKIPPED = "skipped", _("Skipped")
        FAILED = "failed", _("Failed")

    class Skip(models.TextChoices):
        INACTIVE = "inactive", _("The user is not active")
        NO_ADDRESS = "no_address", _("The channel cannot reach the user")
        HIDDEN = "hidden", _("The user cannot see what it is about")
        UNWANTED = "unwanted", _("The user has switched it off")
        DEALT_WITH = "dealt_with", _("It was read, archived or snoozed before the digest")
        DELETED = "deleted", _("The notification was deleted or withdrawn")

    WAITING = (Status.PENDING, Status.HELD)

    message = models.ForeignKey(
        Message, models.CASCADE, "deliveries", verbose_name=_("message"), db_index=False
    )
    recipient = user_key(verbose_name=_("recipient"))
    channel = models.CharField(_("channel"), max_length=MAX_NAME)
    reason = models.CharField(_("reason"), max_length=MAX_NAME)  # may differ from the inbox's
    status = models.CharField(_("status"), max_length=8, choices=Status, default=Status.PENDING)
    attempts = models.PositiveSmallIntegerField(_("attempts"), default=0)
    last_error = models.TextField(_("last error"), blank=True)
    skip_reason = models.CharField(_("skipped because"), max_length=16, choices=Skip, blank=True)
    # The message's. With a join, the UPDATE that claims a delivery would no longer be atomic.
    tenant = models.CharField(_("tenant"), max_length=MAX_TITLE, blank=True, editable=False)
    created_at = models.DateTimeField(_("created"), default=timezone.now)
    due_at = models.DateTimeField(_("next attempt"), default=timezone.now)
    claim = models.UUIDField(null=True, editable=False)  # of the attempt that is under way

    class Meta:
        verbose_name = _("delivery")
        verbose_name_plural = _("deliveries")
        constraints = (
            models.UniqueConstraint(
                fields=["message", "recipient", "channel"], name="hal_delivery_once"
            ),
        )
        indexes = (models.Index(fields=["status", "due_at"], name="hal_delivery_due"),)

    def __str__(self) -> str:
        return f"{self.channel} #{self.pk}"
