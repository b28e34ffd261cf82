from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("hal_activity", "0004_comments"),
        ("hal_notifications", "0007_date_receipts"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.AddField(
            model_name="message",
            name="is_internal",
            field=models.BooleanField(default=False, verbose_name="internal"),
        ),
        migrations.RemoveIndex(
            model_name="notification",
            name="hal_inbox_order",
        ),
        migrations.AddField(
            model_name="detail",
            name="wording",
            field=models.JSONField(blank=True, editable=False, null=True),
        ),
        migrations.AddField(
            model_name="notification",
            name="is_internal",
            field=models.BooleanField(db_default=False, default=False, editable=False),
        ),
        migrations.AddIndex(
            model_name="notification",
            index=models.Index(
                fields=[
                    "recipient",
                    "folder",
                    "id",
                    "state",
                    "project",
                    "resource",
                    "reason",
                    "is_internal",
                ],
                name="hal_inbox_order",
            ),
        ),
        # In turn: on MariaDB the foreign key to the recipient needs one of them at all times.
        migrations.RemoveIndex(
            model_name="notification",
            name="hal_inbox_counts",
        ),
        migrations.AddIndex(
            model_name="notification",
            index=models.Index(
                fields=["recipient", "folder", "state", "is_internal"], name="hal_inbox_counts"
            ),
        ),
    ]
