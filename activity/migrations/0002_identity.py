from django.db import migrations, models

import activity.models


class Migration(migrations.Migration):
    dependencies = [
        ("contenttypes", "0002_remove_content_type_name"),
        ("hal_activity", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="RuledType",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("former_type", models.CharField(blank=True, max_length=255)),
                ("is_borrowed", models.BooleanField(default=False)),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.AddField(
            model_name="resource",
            name="aliases",
            field=models.TextField(blank=True),
        ),
        migrations.AddField(
            model_name="resource",
            name="former_type",
            field=models.CharField(blank=True, max_length=255),
        ),
        migrations.AddField(
            model_name="resource",
            name="key_hash",
            field=models.CharField(max_length=64, null=True),
        ),
        migrations.AlterField(
            model_name="resource",
            name="content_type",
            field=models.ForeignKey(
                null=True,
                on_delete=activity.models.keep_type_name,
                related_name="+",
                to="contenttypes.contenttype",
            ),
        ),
        migrations.AlterField(
            model_name="resource",
            name="fingerprint",
            field=models.CharField(max_length=64, null=True),
        ),
        migrations.AddConstraint(
            model_name="resource",
            constraint=models.UniqueConstraint(
                fields=("key_hash", "content_type"), name="hal_resource_once"
            ),
        ),
        migrations.AddField(
            model_name="ruledtype",
            name="content_type",
            field=models.ForeignKey(
                null=True,
                on_delete=activity.models.keep_type_name,
                related_name="+",
                to="contenttypes.contenttype",
            ),
        ),
    ]
