"""A presence row's list of excused periods becomes one of several named periods."""

from typing import Any

from django.db import migrations

HOUR = 3600 * 10**6
WINDOW = [9 * HOUR, 17 * HOUR]  # Such rows exist only for Bonds Order Driven, at its usual hours.


def name_periods(apps: Any, editor: Any) -> None:
    rows = apps.get_model("surveillance", "Presence").objects
    for excused in list(rows.order_by().values_list("periods", flat=True).distinct()):
        if isinstance(excused, list):
            periods = {"window": WINDOW, "excused": excused, "stressed": [], "bids_suffice": []}
            rows.filter(periods=excused).update(periods=periods)


class Migration(migrations.Migration):
    dependencies = [("surveillance", "0002_desk")]
    operations = [migrations.RunPython(name_periods)]
