from celery import shared_task

from vorvel.operations import health
from vorvel.operations.models import Pulse


@shared_task
def watch_health() -> None:
    """That it runs at all shows that the queue moves."""
    Pulse.note(Pulse.WORKER)
    health.examine()
