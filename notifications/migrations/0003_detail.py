import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("hal_notifications", "0002_rename_json_details")]

    operations = [
        migrations.CreateModel(
            name="Detail",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("position", models.PositiveSmallIntegerField()),
                ("name", models.CharField(max_length=64, verbose_name="name")),
                ("value", models.TextField(blank=True, verbose_name="value")),
                (
                    "message",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="details",
                        to="hal_notifications.message",
                    ),
                ),
            ],
            options={
                "verbose_name": "detail",
                "verbose_name_plural": "details",
                "ordering": ("message_id", "position"),
                "default_permissions": (),
                "constraints": [
                    models.UniqueConstraint(fields=("message", "position"), name="hal_detail_order")
                ],
            },
        ),
    ]
