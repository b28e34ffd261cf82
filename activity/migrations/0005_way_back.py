"""Changes nothing. Backwards, it rewrites the values that earlier versions cannot read."""

from typing import Any

from django.db import migrations

from activity.text import flattening


def flatten(apps: Any, editor: Any) -> None:
    rows = apps.get_model("hal_activity.Activity")._base_manager.using(editor.connection.alias)
    flattening.flatten(rows, ["params", "changes"])


class Migration(migrations.Migration):
    atomic = False  # each row is right by itself, so a stopped run can be run again

    dependencies = [("hal_activity", "0004_comments")]

    operations = [migrations.RunPython(migrations.RunPython.noop, flatten, atomic=False)]
