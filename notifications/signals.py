from django.dispatch import Signal

__all__ = ["notification_read", "notification_sent"]

# Public. Sent after the commit; an error in a receiver is logged, not raised.
notification_sent = Signal()  # message_id, count, recipients (a lazy queryset of users)
notification_read = Signal()  # user_id, count

# Internal. Sent inside the transaction, with the user_id whose inbox changed, or the
# message_id whose recipients' did. With neither, anyone's may have.
inbox_changed = Signal()
