from typing import Any

from django.core.management.commands import flush

from vorvel.audit import guards


class Command(flush.Command):
    """Django's own would be stopped by the guards. The seals in storage still tell that there was a record."""

    def handle(self, **options: Any) -> None:
        with guards.lifted():
            super().handle(**options)
