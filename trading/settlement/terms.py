"""When, where and for how much a day's trades settle."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from functools import cache, cached_property

from django.db.models import QuerySet, prefetch_related_objects

from listing.bonds.rules import Bond, bond_of
from listing.instruments.models import Quotation
from listing.models import Instrument, Listing, Placement
from trading.models import Instruction, Trade, TradingDay
from trading.orders import lookup
from trading.settlement import rules
from vorvel.base.keeping import kept, last_edits
from vorvel.base.lookups import any_of
from vorvel.calendars.models import VenueCalendars
from vorvel.rulebook.vocabulary import DEBT, Compartment

AUTOMATIC = {Compartment.DOMESTIC_CCP, Compartment.DOMESTIC, Compartment.ICSD_CCP}
DOMESTIC = {Compartment.DOMESTIC_CCP, Compartment.DOMESTIC, Compartment.DOMESTIC_MANUAL}


@dataclass(frozen=True)
class Settled:
    """A trade that stands. Once it has been sent, its date, cash and accounts are those that the depository has."""

    trade: Trade
    settlement_date: date
    cash: rules.Cash
    buyer_account: str
    seller_account: str
    compartment: str
    sent: Instruction | None


def standing_trades(day: TradingDay) -> QuerySet[Trade]:
    return standing_among(Trade.objects.live().filter(day=day))


def standing_among(trades: QuerySet[Trade]) -> QuerySet[Trade]:
    trades = trades.filter(cancelled_in=None).order_by("time", "pk")
    return trades.prefetch_related("listing__instrument", "buyer", "seller")


class SettlementDay:
    def __init__(
        self, day: TradingDay, calendars: VenueCalendars | None = None, only: Collection[str] | None = None
    ) -> None:
        """`only` has the ids of the trades that it will be asked about."""
        self.only = only
        self.day, self.edition, self.calendars = day, day.edition, calendars or VenueCalendars()
        self._usual_date = cache(lambda listing: listing.settlement_day(day.date, self.calendars))
        self._accrued = cache(accrued_on)
        self._is_flat = cache(lambda listing: listing.is_flat_on(day.date))

    @cached_property
    def sent(self) -> dict[str, Instruction]:
        rows = self.day.instructions.filter(reversed_in=None).prefetch_related("batch")
        return {row.trade_id: row for row in (rows if self.only is None else rows.filter(trade_id__in=self.only))}

    @cached_property
    def _offers(self) -> dict[int, Placement]:
        return {row.listing_id: row for row in Placement.objects.on(self.day.date)}

    def offer_of(self, trade: Trade) -> Placement | None:
        return self._offers.get(trade.listing_id)

    def date_of(self, trade: Trade) -> date:
        offer = self.offer_of(trade)
        return trade.settlement_date or (offer.settlement_date if offer else self._usual_date(trade.listing))

    def compartment_of(self, listing: Listing) -> str:
        usual = self.edition.settlement.usual_compartment
        return listing.compartment or (usual.value if usual else "")

    def depository_of(self, listing: Listing) -> str:
        is_domestic = self.compartment_of(listing) in DOMESTIC
        named = " ".join(listing.depository.split())
        return named or (self.edition.settlement.domestic_depository.value if is_domestic else "")

    def settle(self, trades: Iterable[Trade]) -> list[Settled]:
        """Where the trades' file gives no capacity, the order log may."""
        trades = list(trades)
        unstated = {fill for trade in trades for capacity, fill in _sides(trade) if fill and not capacity}
        logged = lookup.at_fills(self.day, unstated, ["capacity"])
        if self.edition.articles.get("dealing"):
            prefetch_related_objects([trade.listing for trade in trades], "changes")
        found = []
        for trade in trades:
            sent = self.sent.get(trade.trade_id)
            sent = sent if sent and sent.is_of(trade) else None
            capacities = (own or (fill and logged[fill].get("capacity")) for own, fill in _sides(trade))
            accounts = [rules.ACCOUNTS.get(capacity or "", "") for capacity in capacities]
            if sent:
                day, cash, compartment = sent.settlement_date, sent.cash, sent.compartment
                accounts = [sent.buyer_account or accounts[0], sent.seller_account or accounts[1]]
            else:
                day, instrument = self.date_of(trade), trade.listing.instrument
                is_percent, compartment = instrument.quotation == Quotation.PERCENT, self.compartment_of(trade.listing)
                accrued = Fraction() if self._is_flat(trade.listing) else self._accrued(instrument, day)
                cash = rules.cash(trade.price, trade.quantity, is_percent, accrued)
            found.append(Settled(trade, day, cash, accounts[0], accounts[1], compartment, sent))
        return found


def _sides(trade: Trade) -> list[tuple[str, lookup.Fill | None]]:
    sides = (
        (trade.buyer_capacity, trade.buyer, trade.buy_order),
        (trade.seller_capacity, trade.seller, trade.sell_order),
    )
    return [
        (capacity, lookup.fill_of(trade, firm.code, order) if firm and order else None)
        for capacity, firm, order in sides
    ]


def lacking_terms(instruments: QuerySet[Instrument]) -> list[int]:
    """The ids of the bonds whose terms are not complete. Only those may have no accrued interest."""
    terms = ("coupon", "maturity", "day_count", "coupon_frequency", "interest_start", "first_coupon")
    bonds = instruments.filter(type__in=DEBT).order_by().values_list("pk", *terms)
    return [pk for pk, *given in bonds if not isinstance(bond_of(*given), Bond)]


def incomplete_bonds() -> list[int]:
    return kept("incomplete-bonds", last_edits(Instrument), lambda: lacking_terms(Instrument.objects.all()))


def unpriced(day: TradingDay, listings: Collection[int]) -> set[int]:
    """Those of the listings whose trades of that day have no amount, unless they were sent with one."""
    doubtful = Listing.objects.filter(any_of("pk", listings), any_of("instrument", incomplete_bonds()))
    doubtful = doubtful.select_related("instrument").prefetch_related("changes")
    return {row.pk for row in doubtful if not row.is_flat_on(day.date) and accrued_on(row.instrument, day.date) is None}


def accrued_on(instrument: Instrument, day: date) -> Fraction | None:
    """Per 100 of nominal. A price per unit is taken to include any interest."""
    if not (instrument.is_debt and instrument.quotation == Quotation.PERCENT) or instrument.coupon == 0:
        return Fraction()
    bond = instrument.bond
    return bond.accrued(day) if isinstance(bond, Bond) else None
