"""What the importers of trades and of order logs share."""

from collections.abc import Callable, Iterable
from datetime import date
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import Any

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from listing.instruments.importer import ISIN_HEADERS
from listing.life.models import FIGURE_CHANGES
from listing.models import Listing, Placement
from listing.specialists.importer import NOT_A_MEMBER, NOT_LISTED
from membership.models import Membership
from trading.models import Delivery, TradingDay
from vorvel.accounts.roles import Can
from vorvel.base import clock, locks
from vorvel.base.errors import Refusal
from vorvel.calendars.models import VenueCalendars
from vorvel.rulebook.rules import Ladder
from vorvel.rulebook.segments import Segment
from vorvel.tabular import kinds
from vorvel.tabular.importing import Importer
from vorvel.tabular.layout import Column
from vorvel.tabular.models import Import
from vorvel.web.display import in_refusal

CAPACITY = kinds.Choice(["DEAL", "AOTC", "MTCH"], {"DEAL": "conto proprio", "AOTC": "conto terzi"})
TRADE_ID_HEADERS = "id contratto,numero contratto,codice contratto,contratto,id operazione,id negoziazione"
TIME = Column("time", kinds.Moment(), "timestamp,date time,ora,orario,data ora,data e ora", required=True)
DATE = Column("date", kinds.Day(), "data,giorno")
SEQUENCE = Column("sequence", kinds.Serial(), "sequenza,progressivo")
SETTLEMENT_DATE = Column("settlement_date", kinds.Day(), "data di regolamento,data regolamento")

OFF_TICK = _("A price off the tick")
ODD_LOT = _("A quantity that is not a whole number of lots")
OFF_MARKET = _("An instrument that was not on the market that day")
NOT_MEMBER_THEN = _("A firm that was not a member that day")
CLASH = _("it differs from the stored record, which has {stored}; use --replace to supersede the day")


class DayImporter(Importer):
    needs = Can.IMPORT_RECORDS
    by_segment = True

    def __init__(self, record: Import, scratch: Path) -> None:
        super().__init__(record, scratch)
        self.segment = Segment(self.options.segment)
        self.calendars = VenueCalendars()
        self.named_day = date.fromisoformat(self.options.day) if self.options.day else None
        listings = (
            Listing.objects.filter(segment=self.segment).select_related("instrument").prefetch_related(FIGURE_CHANGES)
        )
        self.listings = {listing.instrument.isin: listing for listing in listings}
        self.memberships: dict[str, list[Membership]] = {}
        for membership in Membership.objects.filter(segment__in=self.segment.memberships).select_related("firm"):
            self.memberships.setdefault(membership.firm.code, []).append(membership)
        self.member = kinds.Known(self.memberships, kinds.Text(100), NOT_A_MEMBER)
        self.isin = Column("isin", kinds.Known(self.listings, kinds.Isin(), NOT_LISTED), ISIN_HEADERS, required=True)
        self.offers = list(Placement.objects.filter(listing__segment=self.segment, called_off=False))
        self.is_being_placed: Callable[[str, date], bool] = cache(
            lambda isin, day: any(
                offer.listing_id == self.listings[isin].pk and offer.starts_on <= day <= offer.last_day
                for offer in self.offers
            )
        )
        self.is_on_market: Callable[[str, date], bool] = cache(
            lambda isin, day: self.listings[isin].is_on_market(day, self.calendars) or self.is_being_placed(isin, day)
        )
        self.ticks: Callable[[str, date], Ladder | None] = cache(  # An offer's price need not be on the tick.
            lambda isin, day: None if self.is_being_placed(isin, day) else self.listings[isin].ticks(day)
        )
        self.lot_on: Callable[[str, date], Decimal] = cache(lambda isin, day: self.listings[isin].lot_on(day))
        self.is_member: Callable[[str, date], bool] = cache(
            lambda code, day: any(membership.holds_on(day) for membership in self.memberships[code])
        )

    def fault_of(self, day: date) -> Any:
        if not self.calendars.trading.is_open(day):
            return _("the segment was closed that day")
        return _("the file was said to be for another day") if self.named_day not in (None, day) else None

    def settle_days(self, days: Iterable[date]) -> list[date]:
        """The days that the file is for. A file with no rows says that nothing happened on the day it is given for."""
        found = sorted(days)
        if not found and self.named_day:
            if self.fault_of(self.named_day):
                raise Refusal(_("The segment was closed on %(day)s.") % {"day": in_refusal(self.named_day)})
            found = [self.named_day]
        elif not found and not self.findings.count:
            self.findings.warn(
                _("The file has no rows. To record a day on which nothing happened, name it with --day.")
            )
        self.record.days = [str(day) for day in found]
        return found

    def locked_day(self, day: date) -> TradingDay:
        locks.hold(f"day {self.segment} {day}")
        return TradingDay.objects.get_or_create(segment=self.segment, date=day)[0]

    def deliver(self, day: TradingDay, rows: int, **facts: Any) -> int:
        """Start the day's next revision, and return its number."""
        day.revision += 1
        setattr(day, f"{self.record.kind}_at", clock.now())
        day.save(update_fields=["revision", f"{self.record.kind}_at"])
        Delivery.objects.create(day=day, revision=day.revision, source=self.record, rows=rows, **facts)
        self.counts["days"] += 1
        return day.revision

    @classmethod
    @transaction.atomic
    def confirm(cls, record: Import) -> None:
        """A file that comes after trading has ended is the day's last, even if all its rows came before."""
        field = f"{record.kind}_at"
        for day in TradingDay.objects.filter(segment=record.segment, date__in=record.days):
            if getattr(day, field) < day.ends_at <= timezone.now():
                TradingDay.objects.filter(pk=day.pk).update(**{field: timezone.now()})
