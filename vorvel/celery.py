import os
from typing import Any

from celery import Celery, signals

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "vorvel.settings")
app = Celery("vorvel")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks()


@signals.setup_logging.connect
def _keep_our_logging(**signal: Any) -> None:
    """Celery leaves the logs as the settings have them once anything listens here."""
