from django.dispatch import Signal

# All are sent inside the transaction that causes them.
activity_recorded = Signal()  # activity, happening
activity_amended = Signal()  # activity, happening: the same save has turned out to change more
activity_revised = Signal()  # activity, revision
activities_retracting = Signal()  # ids; they are locked, and about to be deleted
resource_deleting = Signal()  # dying; nothing about it has changed yet
resource_deleted = Signal()  # resource_ids, and the block of Django's delete if there is one
