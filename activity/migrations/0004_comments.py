import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("contenttypes", "0002_remove_content_type_name"),
        ("hal_activity", "0003_hash_keys"),
    ]

    operations = [
        migrations.AddField(
            model_name="activity",
            name="comment_format",
            field=models.CharField(default="plain", max_length=8, verbose_name="format"),
        ),
        migrations.AddField(
            model_name="activity",
            name="is_internal",
            field=models.BooleanField(default=False, verbose_name="internal"),
        ),
        migrations.AddField(
            model_name="activity",
            name="source_hash",
            field=models.CharField(db_index=True, editable=False, max_length=64, null=True),
        ),
        migrations.AddField(
            model_name="activity",
            name="source_type",
            field=models.ForeignKey(
                editable=False,
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="+",
                to="contenttypes.contenttype",
            ),
        ),
        migrations.AddField(
            model_name="resource",
            name="variants",
            field=models.TextField(blank=True, default="", editable=False),
        ),
    ]
