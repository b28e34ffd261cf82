from django.contrib import admin

from notifications_project.tracker.models import Comment, Project, WorkPackage

admin.site.register(Project, raw_id_fields=["members"])
admin.site.register(WorkPackage, raw_id_fields=["assignee", "responsible"])
admin.site.register(Comment, raw_id_fields=["work_package", "author"])
