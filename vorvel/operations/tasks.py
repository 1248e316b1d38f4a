import logging

from celery import shared_task

from vorvel.base import storage
from vorvel.operations import health
from vorvel.operations.models import Pulse

logger = logging.getLogger(__name__)


@shared_task
def watch_health() -> None:
    """That it runs at all shows that the queue moves."""
    Pulse.note(Pulse.WORKER)
    try:
        list(storage.names("probe"))  # Here, since a store that is away takes too long for `/healthz` to ask.
    except Exception as error:
        logger.warning("The file storage cannot be used", extra={"error": str(error)})
    else:
        Pulse.note(Pulse.STORAGE)
    health.examine()
