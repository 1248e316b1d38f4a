from typing import Any

from vorvel.base.commands import VenueCommand
from vorvel.cases import diagrams


class Command(VenueCommand):
    help = "Print every procedure as a Mermaid diagram, in Markdown."
    needs_database = False

    def handle(self, **options: Any) -> None:
        self.use_utf8()
        self.stdout.write(diagrams.page(), ending="")
