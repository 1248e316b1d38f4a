from datetime import date
from typing import Any

from django.conf import settings
from django.core.management.base import CommandParser

from surveillance.books.days import MarketDay
from surveillance.close.service import close_day
from surveillance.replay.service import replay_now, replayable_day
from surveillance.replay.views import SHEET
from vorvel.base.commands import VenueCommand, iso_date, system_user
from vorvel.base.errors import Refusal
from vorvel.rulebook.segments import add_segment_option
from vorvel.tabular import export


class Command(VenueCommand):
    help = "Runs a stored day's messages again, and lists each instrument's first difference. Exits 1 if there is any."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("date", type=iso_date)
        parser.add_argument("--workers", type=int, default=settings.VORVEL_THREADS, metavar="N", help="processes")
        add_segment_option(parser)

    def handle(self, *, date: date, segment: str, workers: int, **options: Any) -> None:
        replayable_day(segment, date)
        if earlier := MarketDay(segment, date, ()).unclosed_before:
            self.tell(f"Closing {earlier.date} first: this day starts from its prices and open orders.")
            close_day(segment, earlier.date, system_user())
        replay = replay_now(segment, date, system_user(), workers)
        rows = replay.differences.select_related("listing__instrument").order_by("listing__instrument__isin")
        self.use_utf8()
        export.write_csv(self.stdout, SHEET, rows)
        for doubt in replay.doubts:
            self.tell(f"Warning: {doubt}")
        totals = f"Instruments: {replay.instruments}, order events: {replay.events}"
        if replay.differing or replay.incomplete:
            raise Refusal(f"{totals}. Differing: {replay.differing}, too incomplete to replay: {replay.incomplete}.")
        self.tell(f"{totals}. No difference.")
