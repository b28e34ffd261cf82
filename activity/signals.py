from django.dispatch import Signal

# All are sent inside the transaction that causes them.
activity_recorded = Signal()  # activity, draft
resource_deleting = Signal()  # resource_id, instance; nothing about it has changed yet
resource_deleted = Signal()  # resource_id
