from datetime import date
from typing import Any

from django.core.management.base import CommandParser

from surveillance.close.service import close_day
from trading.models import TradingDay
from vorvel.base.commands import VenueCommand, iso_date, system_user
from vorvel.rulebook.segments import add_segment_option


class Command(VenueCommand):
    help = "Work out a day's prices, order-to-trade ratios and specialists' presence."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("date", type=iso_date)
        add_segment_option(parser)
        parser.add_argument("--spread", action="store_true", help="share a large day with the running workers")

    def handle(self, *, date: date, segment: str, spread: bool, **options: Any) -> None:
        made = close_day(segment, date, by=system_user(), spread=spread)
        for version in made:
            self.stdout.write(f"Closed {segment} {version.day.date}, version {version.number}.")
        day = TradingDay.objects.get(segment=segment, date=date)
        assert day.current
        if day.current not in made:
            self.stdout.write(f"Nothing has changed: {segment} {date} stays at version {day.current.number}.")
        if not day.trades_at:
            self.tell("Warning: no trades have been imported for this day.")
        if not day.orders_at:
            self.tell("Warning: no order log has been imported for this day, so it has no ratios and no presence.")
        if gaps := day.current.gaps.count():
            self.tell(f"Warning: the trades and the order log disagree in {gaps} places. `report gaps` lists them.")
