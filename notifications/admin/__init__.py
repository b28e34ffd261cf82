"""Staff's pages: lists, composing and the overview."""

from django.contrib import admin

from notifications.admin.access import ApiTokenAdmin, DeviceAdmin
from notifications.admin.deliveries import DeliveryAdmin
from notifications.admin.inboxes import NotificationAdmin
from notifications.admin.messages import MessageAdmin
from notifications.models import ApiToken, Delivery, Device, Message, Notification

admin.site.register(ApiToken, ApiTokenAdmin)
admin.site.register(Delivery, DeliveryAdmin)
admin.site.register(Device, DeviceAdmin)
admin.site.register(Message, MessageAdmin)
admin.site.register(Notification, NotificationAdmin)
