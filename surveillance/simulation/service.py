"""Runs messages through the trading rules, day after day. It reads the registers and stores nothing."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from surveillance.books.days import MarketDay
from surveillance.books.wording import price_of, quantity_of
from surveillance.simulation.reading import Messages
from trading.conditions.service import Conditions
from trading.matching.ledger import Tape
from trading.matching.market import Market
from trading.matching.records import Message
from trading.matching.rfq.market import RequestMarket
from trading.matching.terms import Terms
from trading.prices import rules as prices
from trading.prices.service import terms_of
from vorvel.base import clock
from vorvel.rulebook.rules import Edition

SPECIALIST = "SPECIALIST"


@dataclass
class Day:
    date: date
    edition: Edition
    terms: list[Terms]
    tape: Tape
    left_open: dict[str, list[Message]]


def for_practice(terms: Terms, own: str | None) -> Terms:
    """With a made-up specialist, who also sells in a placement. To the member `own`, every other firm is made up."""
    if own is not None:
        terms = replace(
            terms,
            outsiders={code: reason for code, reason in terms.outsiders.items() if code == own},
            specialists={own} & set(terms.specialists),
            quoters={own} & set(terms.quoters),
            duties={code: duty for code, duty in terms.duties.items() if code == own},
            offered_by=own if terms.offered_by == own else terms.offered_by and SPECIALIST,
            barred=[period for period in terms.barred if period.value == own],
            lacking={code: roles for code, roles in terms.lacking.items() if code == own},
        )
    if offer := terms.placement:
        sellers = {code for code in offer.sellers if own in (None, code)}
        terms = replace(terms, placement=offer._replace(sellers={*sellers, SPECIALIST}))
    return replace(terms, specialists={*terms.specialists, SPECIALIST}, quoters={*terms.quoters, SPECIALIST})


class Simulation:
    """`practice` adapts each instrument's terms. With it the book starts empty, not as the last close left it."""

    def __init__(
        self,
        segment: str,
        messages: Messages,
        seed: int = 0,
        practice: Callable[[Terms], Terms] | None = None,
    ) -> None:
        self.segment, self.messages, self.seed, self.practice = segment, messages, seed, practice
        self.isins = messages.isins
        self.warnings: dict[str, None] = {}
        self._inherited: dict[str, dict] = defaultdict(dict)
        self._sold: dict[str, int] = {}

    def days(self, on_the_way: Callable[[Day], None] = lambda day: None) -> Iterator[Day]:
        """Every trading day from the first message to the last. `on_the_way` may take events off the day's tape."""
        day, last, orders = min(self.messages.days), max(self.messages.days), None
        while day <= last:
            registers = MarketDay(self.segment, day, set(self.isins))
            if orders is None:
                orders = {} if self.practice else registers.carried_orders()
                self.warnings |= dict.fromkeys(registers.gaps())
            terms = [replace(registers.terms(isin), **self._inherited[isin]) for isin in self.isins]
            self.warnings |= dict.fromkeys(doubt for each in terms for doubt in registers.doubts(each))
            terms = list(map(self.practice, terms)) if self.practice else terms
            terms = list(map(self._with_sales, terms))
            market = Market(terms, self.seed, orders) if registers.edition.matching else RequestMarket(terms)
            made = Day(day, registers.edition, terms, market.tape, {})
            for batch in self.messages.batches(day):
                market.send(batch)
                on_the_way(made)
            market.close()
            made.left_open = orders = market.left_open()
            yield made
            if (day := registers.next_day) <= last and isinstance(market, Market):
                self._close(registers, market)

    def _with_sales(self, terms: Terms) -> Terms:
        """What the simulated days sold of a placement stands in for what the real ones did."""
        if terms.placement and terms.isin in self._sold:
            return replace(terms, placement=terms.placement._replace(sold=self._sold[terms.isin]))
        return terms

    def _close(self, registers: MarketDay, market: Market) -> None:
        """What the next day takes from this one, as the real close would work it out."""
        deals, ahead = defaultdict(list), Conditions(self.segment, registers.next_day)
        for deal in market.tape.deals:
            figures = price_of(deal.price) or Decimal(), quantity_of(deal.quantity)
            deals[deal.buy.isin].append(prices.Deal(clock.from_micros(deal.time), deal.number, 0, *figures, deal.phase))
        for isin, session in market.sessions.items():
            terms, inherited = session.terms, self._inherited[isin]
            if terms.placement:
                self._sold[isin] = terms.placement.sold + session.limits.quantity
            inherited["is_waived"] = session.limits.failed_on_reference.__bool__
            given = terms_of(registers.listings[isin], registers.conditions, ahead)
            closed = prices.day_prices(deals[isin], given, None, terms.edition, terms.day, terms.next_day)
            if closed.reference_day:
                average = closed.average_price if terms.edition.prices.average_carries.value else None
                reference = average or closed.reference_price
                inherited |= {"reference": reference, "reference_day": closed.reference_day, "average_price": average}
