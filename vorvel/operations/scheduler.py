import logging
import time
from typing import Any

from celery import beat
from django.conf import settings
from django.db import Error, connection

logger = logging.getLogger(__name__)


class Scheduler(beat.Scheduler):
    """Keeps no file, since every task only asks what is due. So any number can run, anywhere."""

    _noted = float("-inf")

    def tick(self, *args: Any, **kwargs: Any) -> Any:
        from vorvel.operations.models import Pulse

        if time.monotonic() - self._noted >= settings.VORVEL_TICK_SECONDS / 2:
            self._noted = time.monotonic()
            try:
                Pulse.note(Pulse.SCHEDULER)
            except Error as error:
                logger.warning("The scheduler cannot reach the database", extra={"error": str(error)})
                connection.close()
        return super().tick(*args, **kwargs)
