from django.dispatch import Signal

# Both are sent inside the transaction that causes them.
activity_recorded = Signal()  # activity, draft
resource_deleted = Signal()  # resource_id, instance
