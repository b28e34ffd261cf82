"""The admin's list of activities, and what all of our admin pages share."""

from django.contrib import admin

from activity.admin.activities import ActivityAdmin
from activity.models import Activity


def register(site: admin.AdminSite) -> None:
    site.register(Activity, ActivityAdmin)


register(admin.site)
