"""How far a placement has got, from the stored trades and order logs of its days."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

from django.db.models import QuerySet

from listing.models import Placement
from trading.conditions.service import Conditions
from trading.matching.records import BUY
from trading.matching.terms import Offer, price_units, quantity_units
from trading.models import OrderPart, Trade, TradingDay
from trading.orders import store
from trading.orders.codes import REMOVALS, Event
from vorvel.base import clock, exact
from vorvel.calendars.models import VenueCalendars

PERCENT_PLACES = 2
ENDS = [event.name for event in (Event.FILL, *REMOVALS)]


def trades_of(placement: Placement) -> QuerySet:
    """Those that stand."""
    days = placement.starts_on, placement.last_day
    return Trade.objects.live().filter(listing=placement.listing_id, day__date__range=days, cancelled_in=None)


def offer_on(placement: Placement, day: date) -> Offer:
    sold = trades_of(placement).filter(day__date__lt=day).values_list("quantity", flat=True)
    return Offer(
        price=price_units(placement.price),
        amount=quantity_units(placement.amount),
        minimum=quantity_units(placement.minimum),
        sellers=set(placement.sellers.values_list("code", flat=True)),
        hours=(placement.opens, placement.closes),
        last_day=placement.last_day,
        ends=clock.to_micros(placement.ends_at),
        auction_from=clock.to_micros(placement.auction_from) if placement.auction_from else None,
        pro_rata=placement.pro_rata,
        sold=sum(map(quantity_units, sold)),
    )


def percent(part: Decimal, whole: Decimal) -> Decimal | None:
    return exact.rounded(100 * Fraction(part) / Fraction(whole), PERCENT_PLACES) if whole else None


@dataclass
class Share:
    """One firm's part. `asked` leaves out what the firm or the venue cancelled."""

    member: str = ""
    orders: int = 0
    asked: Decimal = Decimal()
    allotted: Decimal = Decimal()
    waiting: Decimal = Decimal()
    sold: Decimal = Decimal()

    @property
    def allotted_pct(self) -> Decimal | None:
        return percent(self.allotted, self.asked)


class TakeUp:
    def __init__(self, placement: Placement) -> None:
        self.placement, self.segment = placement, placement.listing.segment
        fields = ("day__date", "quantity", "buyer__code", "seller__code")
        self.trades = list(trades_of(placement).order_by("time").values_list(*fields))
        self.placed = sum((quantity for _day, quantity, *_firms in self.trades), Decimal())
        self.placed_pct = percent(self.placed, placement.amount)

    @cached_property
    def days(self) -> list[TradingDay]:
        """The offer's trading days so far. One with no records is not saved."""
        first, last, trading = self.placement.starts_on, self.placement.last_day, VenueCalendars().trading
        stored = {row.date: row for row in TradingDay.objects.filter(segment=self.segment, date__range=(first, last))}
        dates = (first + count * clock.DAY for count in range((min(last, clock.today()) - first).days + 1))
        dates_so_far = sorted({*filter(trading.is_open, dates), *stored})
        return [stored.get(day) or TradingDay(segment=self.segment, date=day) for day in dates_so_far]

    @property
    def is_stopped(self) -> bool:
        """By a halt or a suspension, now."""
        listing, now = self.placement.listing, clock.now()
        halts = Conditions(self.segment, clock.today()).halts(listing) if self.placement.phase_ends_at else None
        return halts is not None and (listing.is_suspended() or any(halt.covers(now) for halt in halts))

    @property
    def as_of(self) -> datetime | None:
        """When the latest of its days' trades arrived."""
        return max(filter(None, (day.trades_at for day in self.days)), default=None)

    @property
    def awaited(self) -> list[date]:
        """The days that have ended, and whose trades have not all arrived."""

        def is_awaited(day: TradingDay) -> bool:
            end = min(clock.at(day.date, self.placement.closes), self.placement.ends_at)
            return end <= clock.now() and not (day.trades_at and day.trades_at >= end)

        return [day.date for day in self.days if is_awaited(day)]

    @property
    def by_day(self) -> list[tuple[date, int, Decimal, Decimal]]:
        """Each day's trades, their quantity, and the total so far."""
        found, total = [], Decimal()
        for day in self.days:
            quantities = [quantity for made_on, quantity, *_firms in self.trades if made_on == day.date]
            total += sum(quantities)
            found.append((day.date, len(quantities), sum(quantities, Decimal()), total))
        return found

    @cached_property
    def shares(self) -> list[Share]:
        """Trades that name no firm come under the empty code."""
        shares: dict[str, Share] = defaultdict(Share)
        for _day, quantity, buyer, seller in self.trades:
            shares[buyer or ""].allotted += quantity
            shares[seller or ""].sold += quantity
        is_open = clock.now() < self.placement.ends_at
        for bid in self._bids():
            share = shares[bid.member]
            share.orders, share.asked = share.orders + bool(bid.asked), exact.trimmed(share.asked + bid.asked)
            share.waiting = exact.trimmed(share.waiting + bid.waiting * is_open)
        for member, share in shares.items():
            share.member = member
        return sorted(shares.values(), key=lambda share: (-share.allotted, -share.asked, share.member))

    @property
    def asked(self) -> Decimal:
        return sum((share.asked for share in self.shares), Decimal())

    @property
    def asked_pct(self) -> Decimal | None:
        return percent(self.asked, self.placement.amount)

    def _bids(self) -> list[Share]:
        """One for each buy order."""
        isin, found, latest = self.placement.listing.instrument.isin, [], dict[tuple[str, str], Share]()
        for day in (day for day in self.days if day.pk):
            parts = OrderPart.objects.live().filter(day=day, group=store.group_of(isin)).values_list("file", "added_in")
            lives = store.lives(list(parts), None, day.date, {"isin": isin, "side": BUY})
            for row in lives.table.take(lives.history).to_pylist():
                key, event = (row["member"], row["order_id"]), row["event"]
                if event == "REMO":
                    continue
                if event == "NEWO" or key not in latest:
                    latest[key] = Share(row["member"], asked=row["initial_quantity"], waiting=row["initial_quantity"])
                    found.append(latest[key])
                bid = latest[key]
                bid.asked -= bid.waiting if event in ("CAME", "CAMO") else 0
                bid.waiting = Decimal() if event in ENDS else row["remaining_quantity"]
        return found
