"""A day's figures, worked out in memory and then stored whole."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import fields
from decimal import Decimal
from functools import lru_cache
from typing import Any

from surveillance.close.measure import Group, Measurer, Measures, in_this_process
from surveillance.close.terms import Terms, checksum
from surveillance.models import Gap, Presence, Ratio
from surveillance.presence import rules as presence
from surveillance.presence.models import PERCENT_PLACES, PERIODS, SECONDS_PLACES
from surveillance.ratios import rules as ratios
from surveillance.reconciliation import rules as reconciliation
from trading.models import DayVersion, OrderPart, Price, Trade, TradingDay
from trading.orders import store
from trading.prices import rules as prices
from trading.prices.service import carried_from, deals_by_listing
from vorvel.base import bulk, clock, exact
from vorvel.rulebook.vocabulary import Phase

TRADE_FIELDS = ("id", "trade_id", "listing_id", "time", "sequence", "price", "quantity", "phase", "cancelled_in")
COLUMNS: dict[Any, list[str]] = {
    Price: ["listing", *(field.name for field in fields(prices.Prices))],
    Ratio: ["firm", "listing", *ratios.Figures._fields, "max_number", "max_volume", "lot", "tally"],
    Presence: [
        *("firm", "listing", "required_seconds", "compliant_seconds", "presence_pct", "met"),
        *("min_quantity", "max_spread_pct", "bid_only", "daily_quantity", "role", "periods"),
    ],
    Gap: ["listing", *reconciliation.Gap._fields],
}


@lru_cache(1 << 14)
def _units(quantity: Decimal) -> int:
    return exact.to_units(quantity, exact.QUANTITY_PLACES)


class Results:
    def __init__(
        self,
        day: TradingDay,
        previous: DayVersion | None,
        progress: Callable[[float], None],
        measurer: Measurer = in_this_process,
    ) -> None:
        self.day, self.previous, self.terms = day, previous, Terms(day)
        self.rows: dict[Any, list[tuple[Any, ...]]] = {model: [] for model in COLUMNS}
        self.totals: dict[str, Any] = {}
        self.dormant: dict[str, list[str]] = {}
        self.orders_in = previous.orders_out if previous else {}
        self.orders_out = {} if day.orders_at else self.orders_in
        measuring = measurer(day, self._groups()) if day.orders_at else None
        trades = Trade.objects.as_of(day, day.revision).order_by("pk")
        self.trades: list[Any] = list(trades.values_list(*TRADE_FIELDS, "buyer_id", "seller_id", named=True))
        self._add_prices()
        if measuring:
            self._add_measures(measuring, progress)

    def _add_measures(self, measuring: Iterator[Measures], progress: Callable[[float], None]) -> None:
        """The rows come out in the groups' order, whichever ended first: their checksum depends on it."""
        groups, legs, gaps = {}, self._legs() if self.day.trades_at else {}, {}
        for measures in measuring:
            number = measures.group.number
            groups[number] = list(self._ratios(measures)), list(self._presence(measures)), measures.open_orders
            for isin, fills in measures.fills.items() if self.day.trades_at else ():
                gaps[isin] = list(reconciliation.gaps(legs.pop(self.terms.instruments[isin].pk, []), fills))
            progress(0.9 * len(groups) / store.GROUPS)
        for number, (ratio_rows, presence_rows, open_orders) in sorted(groups.items()):
            self.rows[Ratio] += ratio_rows
            self.rows[Presence] += presence_rows
            self.orders_out |= {str(number): open_orders} if open_orders else {}
        for isin, instrument in sorted(self.terms.instruments.items()):
            for gap in sorted(gaps[isin] if isin in gaps else reconciliation.gaps(legs.get(instrument.pk, []), [])):
                traded, filled = (exact.from_units(n, exact.QUANTITY_PLACES) for n in (gap.traded, gap.filled))
                self.rows[Gap].append((instrument.pk, *gap[:3], traded, filled, *gap[5:]))

    def _add_prices(self) -> None:
        terms, carried = self.terms, carried_from(self.previous)
        deals = deals_by_listing(self.trades, self.day.revision)
        turnover: dict[str, Decimal] = defaultdict(Decimal)
        self.carried = []
        for _isin, instrument in sorted(terms.instruments.items()):
            pk = instrument.pk
            if instrument.on_market or pk in deals:
                found = prices.day_prices(
                    deals.get(pk, []), instrument.prices, carried.get(pk), terms.edition, terms.day, terms.next_day
                )
                self.rows[Price].append((pk, *vars(found).values()))
                self.carried += (
                    [(pk, found.reference_price, found.average_price, found.reference_day)]
                    if found.reference_price
                    else []
                )
                if found.trades:
                    turnover[instrument.currency] = exact.WIDE.add(turnover[instrument.currency], found.turnover)
            elif pk in carried and instrument.trading_start > terms.day:
                self.dormant[str(pk)] = [str(carried[pk].price), str(carried[pk].day)]
        self.totals |= {
            "instruments": len(self.rows[Price]),
            "traded_instruments": len(deals),
            "trades": sum(map(len, deals.values())),
            "turnover": {currency: f"{amount:f}" for currency, amount in sorted(turnover.items())},
        }

    def _groups(self) -> list[Group]:
        terms, parts = self.terms, list(OrderPart.objects.as_of(self.day, self.day.revision))
        self.totals["events"] = sum(part.rows for part in parts)
        obligations = defaultdict(list)
        for obligation in terms.obligations:
            obligations[store.group_of(obligation.isin)].append(obligation)
        groups = [
            Group(
                n,
                terms.day,
                terms.edition,
                [(p.file, p.added_in) for p in parts if p.group == n],
                self.orders_in.get(str(n)),
                obligations[n],
                terms.offers,
                sum(p.rows for p in parts if p.group == n),
            )
            for n in range(store.GROUPS)
        ]
        return [group for group in groups if group.parts or group.open_orders or group.obligations]

    def _ratios(self, measures: Measures) -> Iterator[tuple[Any, ...]]:
        terms, weights = self.terms, ratios.weights(self.terms.edition.ratios)
        for tally in sorted(measures.tallies):
            instrument, maxima = terms.instruments[tally.isin], terms.maxima(tally.member, tally.isin)
            figures = ratios.figures(tally, weights, _units(instrument.lot), maxima)
            against = (maxima.number, maxima.volume, instrument.lot, f"[{tally.events}, {tally.volumes}]")
            yield terms.firms[tally.member], instrument.pk, *figures, *against

    def _presence(self, measures: Measures) -> Iterator[tuple[Any, ...]]:
        rules = self.terms.edition.presence
        for obligation, (required, compliant) in zip(measures.group.obligations, measures.presence, strict=True):
            assert rules
            yield (
                (
                    self.terms.firms[obligation.member],
                    self.terms.instruments[obligation.isin].pk,
                    exact.divide(required, clock.SECOND, SECONDS_PLACES),
                    exact.divide(compliant, clock.SECOND, SECONDS_PLACES),
                    exact.divide(100 * compliant, required, PERCENT_PLACES) if required else None,
                    presence.is_met(required, compliant, rules.required_pct(obligation.role).value),
                    obligation.min_quantity,
                    obligation.max_spread_pct,
                    obligation.bid_only,
                    obligation.daily_quantity,
                    obligation.role,
                    json.dumps({name: getattr(obligation, name) for name in PERIODS}),
                )
            )

    def _legs(self) -> dict[int, list[reconciliation.Leg]]:
        """A cancelled trade was still filled, so it is reconciled too."""
        codes = {pk: code for code, pk in self.terms.firms.items()}
        legs: dict[int, list[reconciliation.Leg]] = defaultdict(list)
        (buy, sell), negotiated = reconciliation.SIDES, Phase.NEGOTIATED.value
        for trade in self.trades:
            quantity, optional = _units(trade.quantity), trade.phase == negotiated
            legs[trade.listing_id] += (
                reconciliation.Leg(trade.trade_id, buy, codes.get(trade.buyer_id), quantity, optional),
                reconciliation.Leg(trade.trade_id, sell, codes.get(trade.seller_id), quantity, optional),
            )
        return legs

    def version(self, by: str) -> DayVersion:
        """The version that these figures would be, not yet stored."""
        day = self.day
        return DayVersion(
            day=day,
            number=day.current.number + 1 if day.current else 1,
            revision=day.revision,
            edition_key=self.terms.edition.key,
            closed_by=by,
            previous=self.previous,
            has_trades=bool(day.trades_at),
            has_orders=bool(day.orders_at),
            totals=self.totals,
            dormant=self.dormant,
            orders_in=self.orders_in,
            orders_out=self.orders_out,
            carried_in=self.previous.carried_out if self.previous else "",
            carried_out=checksum(self.carried, self.dormant, sorted(self.orders_out.items())),
            results=checksum(day.revision, sorted(self.orders_in.items()), list(self.rows.values())),
            terms=self.terms.checksum,
        )

    def store(self, version: DayVersion) -> None:
        version.save()
        for model, rows in self.rows.items():
            bulk.insert(model, ["version", *COLUMNS[model]], ((version.pk, *row) for row in rows))
        TradingDay.objects.filter(pk=self.day.pk).update(current=version)
