from datetime import date
from typing import Any

from django.core.management.base import CommandParser

from vorvel.base.commands import VenueCommand, iso_date
from vorvel.calendars.models import EURO
from vorvel.cases import terms
from vorvel.rulebook.segments import Segment, add_segment_option


class Command(VenueCommand):
    help = "Print the last day of a time limit that starts on a date. With -v 2, also how it was counted."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("name", type=str.lower)
        parser.add_argument("date", type=iso_date)
        parser.add_argument("--currency", type=str.upper, default=EURO, help="whose settlement calendar applies")
        add_segment_option(parser)

    def handle(self, *, name: str, date: date, segment: str, currency: str, verbosity: int, **options: Any) -> None:
        count = terms.count(name, date, Segment(segment).edition(date), currency)
        self.stdout.write(count.last_day.isoformat())
        if verbosity > 1:
            self.tell(f"{count.term.article}. {count.explanation}")
