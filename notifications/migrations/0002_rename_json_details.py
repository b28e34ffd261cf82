"""Comes first, so that a process which still runs the old code fails aloud.

It could otherwise write details behind the copy's back, to be dropped with the column. It stands
alone because MariaDB cannot roll it back if a later step is stopped.
"""

from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("hal_notifications", "0001_initial")]

    operations = [migrations.RenameField("message", "details", "json_details")]
