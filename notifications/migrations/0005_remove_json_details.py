from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("hal_notifications", "0004_copy_details")]

    operations = [migrations.RemoveField("message", "json_details")]
