from collections.abc import Iterable
from datetime import date
from typing import Any

from django.core.management.base import CommandParser

from surveillance.abuse import views as abuse
from surveillance.codes.service import check_day
from surveillance.codes.views import UndeclaredList
from surveillance.presence import views as presence
from surveillance.ratios import views as ratios
from surveillance.reconciliation import views as gaps
from trading.models import TradingDay
from trading.prices import views as prices
from trading.settlement import report as settlement
from trading.trades import views as trades
from vorvel.base.commands import VenueCommand, iso_date
from vorvel.base.errors import Refusal
from vorvel.base.jobs import State
from vorvel.rulebook.segments import add_segment_option
from vorvel.tabular import export

RESULTS = {"prices": prices.PriceList, "otr": ratios.RatioList, "presence": presence.PresenceList, "gaps": gaps.GapList}


class Command(VenueCommand):
    help = "Write one of a day's reports as CSV."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("kind", choices=[*RESULTS, "trades", "settlement", "codes", "alerts"])
        parser.add_argument("date", type=iso_date)
        parser.add_argument("--close", type=int, metavar="N", help="an earlier version of the day's close")
        add_segment_option(parser)

    def handle(self, *, kind: str, date: date, segment: str, close: int | None, **options: Any) -> None:
        day = TradingDay.objects.filter(segment=segment, date=date).first()
        sheet: export.Sheet
        rows: Iterable[Any]
        if close and kind not in RESULTS:
            raise Refusal("--close is for the reports that a close makes.")
        if kind == "codes":
            if not (day and day.orders_at):
                raise Refusal(f"No order log has been imported for {segment} on {date}.")
            check_day(day)
            sheet, rows = UndeclaredList.report, UndeclaredList.queryset.filter(day=day)
        elif kind == "alerts":
            if not (day and (scan := day.scans.filter(state=State.DONE).first())):
                raise Refusal(f"{segment} {date} has not been scanned. Run: scan_day {date} --segment {segment}")
            if scan.revision < day.revision:
                self.tell("Warning: files have arrived since this scan.")
            sheet, rows = abuse.REPORT, abuse.of_day(day)
        elif kind in ("trades", "settlement"):
            if not (day and (day.trades_at or day.current)):
                raise Refusal(f"No trades have been imported for {segment} on {date}.")
            sheet, rows = trades.SHEET, trades.TradeList.queryset.filter(day=day)
            if kind == "settlement":
                sheet, rows = settlement.SHEET, list(settlement.lines(day))
                if unpriced := {line.trade.listing_id for line in rows if line.settled.cash.amount is None}:
                    self.tell(f"Warning: {len(unpriced)} bonds lack a coupon, day count or maturity, so no amount.")
        else:
            if not (day and day.current):
                raise Refusal(f"{segment} {date} is not closed. Run: close_day {date} --segment {segment}")
            version = day.versions.filter(number=close).first() if close is not None else day.current
            if version is None:
                raise Refusal(f"The day has versions 1 to {day.current.number}.")
            if version.revision < day.revision or day.outdated_at:
                self.tell("Warning: files have arrived since this close, or decisions that bear on it.")
            if kind != "prices" and not version.has_orders:
                self.tell("Warning: this close had no order log.")
            sheet, rows = RESULTS[kind].report, RESULTS[kind].queryset.filter(version=version)
        # Sorted here, as the two databases order text differently.
        lines = sorted(export.cells(sheet, rows), key=lambda cells: [export.text_of(cell) for cell in cells[:2]])
        self.use_utf8()
        export.write_rows(self.stdout, [list(sheet), *lines])
