from datetime import date
from typing import Any

from django.core.management.base import CommandParser

from surveillance.abuse.service import scan_now, scannable_day
from surveillance.books.days import MarketDay
from surveillance.close.service import close_day
from vorvel.base.commands import VenueCommand, iso_date, system_user
from vorvel.rulebook.segments import add_segment_option


class Command(VenueCommand):
    help = "Run the market-abuse checks on a day. `report alerts` then lists what they found."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("date", type=iso_date)
        add_segment_option(parser)

    def handle(self, *, date: date, segment: str, **options: Any) -> None:
        day = scannable_day(segment, date)
        if earlier := MarketDay(segment, date, ()).unclosed_before:
            self.tell(f"Closing {earlier.date} first: this day starts from its prices and open orders.")
            close_day(segment, earlier.date, system_user())
        scan = scan_now(segment, date, system_user())
        self.stdout.write(f"Scanned {segment} {date}. Findings: {scan.found}, new alerts: {scan.raised}.")
        if not day.orders_at:
            self.tell("Warning: no order log has been imported for this day, so only its trades were checked.")
        if not day.trades_at:
            self.tell("Warning: no trades have been imported for this day, so they were taken from the log's fills.")
