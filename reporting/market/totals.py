"""Each instrument's totals for a day or a month: Art. 88 and 89, RFQ Art. 20, AIM Rule 3031.

They come from the trades as they are, and wait for no close.
"""

import pickle
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, fields
from datetime import date, datetime
from decimal import Decimal, localcontext
from functools import cached_property, lru_cache
from itertools import chain
from typing import Any, NamedTuple, Self

from dateutil.relativedelta import relativedelta
from django.core.cache import cache
from django.db.models import Min
from django.utils.translation import gettext_lazy as _

from listing.instruments.models import Quotation
from listing.models import Instrument, Listing
from trading.models import Trade, TradingDay
from trading.prices import rules
from trading.prices.service import deals_by_listing
from trading.trades.publicity import deferring_days, public_trades
from vorvel.base import clock, exact
from vorvel.base.keeping import KEPT_SECONDS, kept, last_edits
from vorvel.calendars.models import VenueCalendars
from vorvel.rulebook.segments import Segment
from vorvel.rulebook.vocabulary import Phase
from vorvel.tabular.export import columns
from vorvel.web import reports
from vorvel.web.forms import DayField, MonthField

AUCTIONS = (Phase.OPENING_AUCTION, Phase.CLOSING_AUCTION, Phase.VOLATILITY_AUCTION)


class Sums(NamedTuple):
    """Unrounded, so that days add up to a month. Negotiated trades count in the first three alone."""

    trades: int
    value: Decimal
    quantity: Decimal
    priced_value: Decimal
    priced_quantity: Decimal
    prices: tuple[Decimal, ...]  # The lowest and the highest.
    auction_prices: tuple[Decimal, ...]
    last: tuple[rules.Deal, ...]


class PackedSums:
    """Reads like `Sums`. A page shows a few of a month's thousands, so each figure is unpacked only if asked for."""

    def __init__(self, packed: tuple[bytes, ...]) -> None:
        self.packed = packed

    def __getattr__(self, name: str) -> Any:
        if name not in Sums._fields:
            raise AttributeError(name)
        return pickle.loads(self.packed[Sums._fields.index(name)])


@dataclass(slots=True)
class Traded:
    """What the totals show of a listing and its instrument. It reads like them, and is far quicker to fetch."""

    pk: int
    segment: str
    trading_start: date
    removed_on: date | None
    isin: str
    name: str
    currency: str
    quotation: str

    @property
    def instrument(self) -> Self:
        return self


def _ends(values: Iterable[Any]) -> tuple[Any, ...]:
    ordered = sorted(values)
    return (*ordered[:1], *ordered[-1:])


def _sums(deals: list[rules.Deal]) -> Sums:
    priced = [deal for deal in deals if deal.phase != Phase.NEGOTIATED]
    ranges = _ends(d.price for d in priced), _ends(d.price for d in priced if d.phase in AUCTIONS)
    return Sums(len(deals), *rules.totals(deals), *rules.totals(priced), *ranges, _ends(priced)[-1:])


def _added(days: list[Sums]) -> Sums:
    figures = list(zip(*days, strict=True))
    with localcontext(exact.WIDE):
        return Sums._make([*map(sum, figures[:5]), *(_ends(chain(*parts)) for parts in figures[5:])])


def day_sums(day: TradingDay, deferring: list[TradingDay]) -> dict[int, Sums]:
    """Whatever changes a day's trades raises its revision, so what is kept is never stale."""

    def work_out() -> dict[int, Sums]:
        trades: Any = public_trades(deferring).filter(day=day).order_by()
        rows = trades.values_list(
            "id", "listing_id", "time", "sequence", "price", "quantity", "phase", "cancelled_in", named=True
        )
        return {listing: _sums(deals) for listing, deals in deals_by_listing(rows.iterator(5000), day.revision).items()}

    return cache.get_or_set(_key(day, deferring), work_out, KEPT_SECONDS) or {}


def _key(day: TradingDay, deferring: list[TradingDay]) -> str:
    return f"totals-{day.pk}-{day.revision}-{day.trades_at and day.trades_at.timestamp()}-{day in deferring}"


def _price(values: tuple[Decimal, ...], place: int) -> Decimal | None:
    return exact.rounded(values[place], rules.PLACES) if values else None


@dataclass
class Total:
    listing: Listing | Traded
    period: date | str
    as_of: datetime | None  # When the latest file of trades came.
    sums: Sums | PackedSums
    is_final: bool = False

    @property
    def trades(self) -> int:
        return self.sums.trades

    @property
    def quantity(self) -> Decimal:
        return exact.trimmed(self.sums.quantity)

    @property
    def turnover(self) -> Decimal:
        per = 100 if self.listing.instrument.quotation == Quotation.PERCENT else 1
        return _quotient(self.sums.value, per, rules.MONEY_PLACES)

    @property
    def average_price(self) -> Decimal | None:
        quantity = self.sums.priced_quantity
        return _quotient(self.sums.priced_value, quantity, rules.PLACES) if quantity else None

    @cached_property
    def _last(self) -> rules.Deal | None:
        return next(reversed(self.sums.last), None)

    @property
    def low(self) -> Decimal | None:
        return _price(self.sums.prices, 0)

    @property
    def high(self) -> Decimal | None:
        return _price(self.sums.prices, -1)

    @property
    def auction_low(self) -> Decimal | None:
        return _price(self.sums.auction_prices, 0)

    @property
    def auction_high(self) -> Decimal | None:
        return _price(self.sums.auction_prices, -1)

    @property
    def last(self) -> Decimal | None:
        return exact.rounded(self._last.price, rules.PLACES) if self._last else None

    @property
    def last_quantity(self) -> Decimal | None:
        return self._last.quantity if self._last else None

    @property
    def last_at(self) -> datetime | None:
        return self._last.time if self._last else None


def _quotient(dividend: Decimal, divisor: Decimal | int, places: int) -> Decimal:
    (a, b), (c, d) = dividend.as_integer_ratio(), divisor.as_integer_ratio()
    return exact.divide(a * d, b * c, places)


def awaited(days: list[TradingDay]) -> list[TradingDay]:
    """Those whose trades have not come in full."""
    return [day for day in days if not (day.trades_at and day.trades_at >= day.ends_at)]


class Period:
    """Some trading days of one segment."""

    def __init__(self, name: date | str, days: list[TradingDay], deferring: list[TradingDay], last: date) -> None:
        self.name, self.days, self.deferring, self.segment = name, days, deferring, Segment(days[0].segment)
        self.as_of = max((day.trades_at for day in days if day.trades_at), default=None)
        self.awaited = awaited(days)
        self.marks = [_key(day, deferring) for day in days if day.trades_at]
        self.is_deferring = any(day in deferring for day in days)
        self.is_final = clock.now() >= TradingDay(segment=self.segment, date=last).ends_at and not (
            self.awaited or self.is_deferring
        )

    def totals(self, only: Listing | None = None) -> list[Total]:
        if not only:
            return [self.total(Traded(*listing), packed) for _period, listing, packed in self.entries()]
        return [self.total(only, packed)] if (packed := self._sums().get(only.pk)) else []

    def total(self, listing: Listing | Traded, packed: tuple[bytes, ...]) -> Total:
        return Total(listing, self.name, self.as_of, PackedSums(packed), self.is_final)

    def entries(self) -> list[tuple[Self, tuple[Any, ...], tuple[bytes, ...]]]:
        """What each total is made from. A listing's values begin with its id."""
        found = self._sums()
        return [(self, row, found[row[0]]) for row in self._listings() if row[0] in found] if found else []

    def _listings(self) -> list[tuple[Any, ...]]:
        paths = [own.name if hasattr(Listing, own.name) else f"instrument__{own.name}" for own in fields(Traded)]
        rows = Listing.objects.filter(segment=self.segment).values_list(*paths)
        return kept(f"listings-{self.segment}", last_edits(Instrument, Listing), lambda: list(rows))

    def _sums(self) -> dict[int, tuple[bytes, ...]]:
        days = [day for day in self.days if day.trades_at]

        def work_out() -> dict[int, tuple[bytes, ...]]:
            found: dict[int, list[Sums]] = defaultdict(list)
            for day in days:
                for listing, sums in day_sums(day, self.deferring).items():
                    found[listing].append(sums)
            return {listing: tuple(map(pickle.dumps, _added(each))) for listing, each in found.items()}

        return kept(f"period-{self.segment}-{self.name}", self.marks, work_out) if days else {}


def periods(
    name: date | str, first: date, last: date, segment: str = "", calendars: VenueCalendars | None = None
) -> list[Period]:
    """One for each segment that has records by then."""
    calendars = calendars or VenueCalendars()
    deferring = deferring_days(calendars)
    return [Period(name, days, deferring, last) for days in days_by_segment(first, last, segment, calendars)]


def days_by_segment(first: date, last: date, segment: str, calendars: VenueCalendars) -> list[list[TradingDay]]:
    """From a segment's first day on, a trading day with no records is there too, unsaved."""
    until, trading = min(last, clock.today()), calendars.trading
    days = TradingDay.objects.filter(date__lte=until, segment__in=[segment] if segment else Segment.values)
    stored = {(day.segment, day.date): day for day in days.filter(date__gte=first)}
    began = lru_cache(lambda: dict(days.order_by().values_list("segment").annotate(Min("date"))))
    dates = [first + n * clock.DAY for n in range((until - first).days + 1)]
    groups = (
        [
            stored.get((one, day)) or TradingDay(segment=one, date=day)
            for day in dates
            if (one, day) in stored or (trading.is_open(day) and day >= began().get(one, date.max))
        ]
        for one in Segment.values
    )
    return [group for group in groups if group]


def latest_day(**which: Any) -> date:
    trades = Trade.objects.live().filter(time__lt=clock.at(clock.today() + clock.DAY), **which)
    moment = trades.values_list("time", flat=True).first()
    return clock.day_of(moment) if moment else clock.today()


def month_due(segment: str, first: date) -> date:
    """By when a month's totals must be public."""
    last = first + relativedelta(day=31)
    return VenueCalendars().trading.shift(last, Segment(segment).edition(last).publication.monthly_working_day.value)


OF_LISTING = {"segment": "listing.segment", **{n: f"listing.instrument.{n}" for n in ("isin", "name", "currency")}}
FIGURES = "trades quantity turnover low high average_price"


class Ranked(Sequence[Total]):
    """All of some periods' totals. A month has thousands, so only those read are made, and each order is kept."""

    def __init__(self, periods: list[Period]) -> None:
        self.key = "-".join(f"{period.segment}-{period.name}" for period in periods)
        self.mark = [period.marks for period in periods], last_edits(Instrument, Listing)
        # Each names its period by place: the collector passes over plain values.
        self.periods = periods
        self.entries = [(n, row, packed) for n, one in enumerate(periods) for _one, row, packed in one.entries()]

    def __len__(self) -> int:
        return len(self.entries)

    def __iter__(self) -> Iterator[Total]:
        return iter(self[:])

    def __getitem__(self, part: Any) -> Any:
        chosen = self.entries[part] if isinstance(part, slice) else [self.entries[part]]
        totals = [self.periods[n].total(Traded(*listing), packed) for n, listing, packed in chosen]
        return totals if isinstance(part, slice) else totals[0]

    def sort_by(self, path: str, *, descending: bool) -> bool:
        def work_out() -> dict[int, int]:
            values = {row.listing.pk: reports.sort_key(path.split("__"), row) for row in self}
            places = {value: place for place, value in enumerate(sorted(set(values.values())))}
            return {listing: places[value] for listing, value in values.items()}

        ranks = kept(f"ranks-{self.key}-{path}", self.mark, work_out)
        self.entries.sort(key=lambda entry: ranks.get(entry[1][0], 0), reverse=descending)  # A file may have just come.
        return True


class Totals(reports.Report):
    segment = reports.segment_choice()
    q = reports.words(_("ISIN or name"))

    periods: list[Period] = []

    def span(self) -> tuple[date | str, date, date]:
        raise NotImplementedError

    def work_out(self) -> Sequence[Total]:
        self.periods = periods(*self.span(), self.cleaned_data["segment"])
        rows = Ranked(self.periods)
        if words := self.cleaned_data["q"]:
            return [r for r in rows if reports.mentions(words, r.listing.instrument.isin, r.listing.instrument.name)]
        return rows


class DayTotals(Totals):
    date = DayField(label=_("Trading day"))

    field_order = ["date"]
    sheet = {"date": "period", **OF_LISTING, **columns(f"{FIGURES} last last_quantity last_at as_of is_final")}

    def defaults(self) -> dict[str, Any]:
        segment = self.given.get("segment")
        return (
            {}
            if "date" in self.given
            else {"date": str(latest_day(**{"day__segment": segment} if segment in Segment.values else {}))}
        )

    def span(self) -> tuple[Any, Any, Any]:
        return (self.cleaned_data["date"],) * 3


class MonthTotals(Totals):
    month = MonthField(label=_("Month"))

    field_order = ["month"]
    sheet = {"month": "period", **OF_LISTING, **columns(f"{FIGURES} auction_low auction_high as_of is_final")}

    def defaults(self) -> dict[str, Any]:
        """Last month, unless trading began after it."""
        if "month" in self.given:
            return {}
        first = clock.today().replace(day=1)
        has_earlier = Trade.objects.live().filter(time__lt=clock.at(first)).exists()
        return {"month": f"{min(first - clock.DAY, latest_day()) if has_earlier else first:%Y-%m}"}

    def span(self) -> tuple[str, date, date]:
        first = self.cleaned_data["month"]
        return f"{first:%Y-%m}", first, first + relativedelta(day=31)
