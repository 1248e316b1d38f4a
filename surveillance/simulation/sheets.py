"""A simulated day as the rows of an order log and a trades file, which can be imported as they are."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from functools import cache, lru_cache
from itertools import count
from typing import Any

from surveillance.books.wording import explained, price_of, quantity_of
from surveillance.simulation.reading import CODES
from surveillance.simulation.service import Day
from trading.matching.clock import SECOND
from trading.matching.placement import UNTIL_THE_END
from trading.matching.reasons import Reason, Why
from trading.matching.records import Deal, Particulars
from vorvel.base import clock, exact
from vorvel.rulebook.rules import Edition
from vorvel.tabular.export import FORMULA, text_of

ORDERS = (
    *("time", "sequence", "member", "isin", "order_id", "event", "side", "price", "initial_quantity"),
    *("remaining_quantity", "validity", "restriction", "expires_on", "capacity", "order_type", "stop_price"),
    *("displayed_quantity", "traded_quantity", "trade_id", "cancel_reason", *CODES),
    *("rejected_event", "reason", "article"),
)
TRADES = (
    *("trade_id", "time", "isin", "price", "quantity", "phase", "buyer", "seller", "buy_order", "sell_order"),
    *("buyer_capacity", "seller_capacity", "status", "sequence"),
)
NAMES = ("orders", "trades")
NO_CODES = ("",) * len(CODES)


def columns(name: str, edition: Edition) -> tuple[str, ...]:
    usual, more = (ORDERS, Particulars._fields) if name == "orders" else (TRADES, ("settlement_date",))
    return (*usual, *more) if edition.requests else usual


def trade_id(day: date, deal: Deal) -> str:
    return f"T{day.month:02}{day.day:02}-{deal.number}"


@lru_cache(maxsize=4)
def _second(second: int) -> tuple[str, str]:
    text = clock.from_micros(second * SECOND).isoformat()
    return text[:-6], text[-6:]


def _time(micros: int) -> str:
    second, offset = _second(micros // SECOND)
    return f"{second}.{micros % SECOND:06}{offset}"


def _inert(text: str) -> str:
    return f"'{text}" if not text[:1].isalnum() and FORMULA.match(text) else text


class Sheets:
    """Every cell is text. With `for_csv`, one that a spreadsheet would run has its apostrophe."""

    def __init__(self, day: Day, codes: Sequence[tuple[str, ...]], *, for_csv: bool) -> None:
        self.day, self.codes = day, codes
        self.price = cache(lambda units: text_of(price_of(units)))
        self.quantity = cache(lambda units: text_of(quantity_of(units)))
        self.text = _inert if for_csv else str
        self.numbers, self.rejected = count(1), 0
        self._words = cache(lambda reason, *facts: explained(Why(reason, dict(facts)), day.edition))

    def orders(self) -> Iterator[tuple[Any, ...]]:
        """Those on the tape. The numbering goes on from call to call."""
        price, quantity, text, codes = self.price, self.quantity, self.text, self.codes
        usual_validity = {terms.isin: UNTIL_THE_END if terms.placement else "DAVY" for terms in self.day.terms}
        is_rfq = bool(self.day.edition.requests)
        for event, number in zip(self.day.tape.events, self.numbers, strict=False):
            time, kind, entry, limit, initial, remaining, shown, stop_price, expires_on, deal, why = event
            client, decision, execution = map(text, codes[entry.row]) if codes and entry.row >= 0 else NO_CODES
            reason, article = self._words(why.reason, *why.facts.items()) if why else ("", "")
            self.rejected += kind == "REMO"
            yield (
                _time(time),
                number,
                text(entry.member),
                entry.isin,
                text(entry.order_id),
                kind,
                entry.side,
                price(limit),
                quantity(initial),
                quantity(remaining),
                entry.validity or usual_validity[entry.isin],
                entry.restriction,
                str(expires_on) if expires_on else "",
                entry.capacity,
                entry.order_type or "limit",
                price(stop_price),
                quantity(shown) if shown or entry.order_type == "iceberg" else "",
                quantity(deal.quantity) if deal else "",
                trade_id(self.day.date, deal) if deal else "",
                "auction" if why and kind == "CAMO" and why.reason in (Reason.AUCTION_OVER, Reason.UNSOLD) else "",
                client,
                decision,
                execution,
                entry.event if kind == "REMO" else "",
                reason,
                article,
                *(self._particulars(entry.rfq) if is_rfq else ()),
            )

    def _particulars(self, said: Particulars) -> Iterator[str]:
        for name, cell in said._asdict().items():
            if isinstance(cell, str):
                yield self.text(cell)
            elif name == "min_quantity":
                yield self.quantity(cell) if cell else ""
            else:
                yield text_of(exact.trimmed(cell) if isinstance(cell, Decimal) else cell)

    def trades(self) -> Iterator[tuple[Any, ...]]:
        for deal in self.day.tape.deals:
            buy, sell = deal.buy, deal.sell
            asked = sell if buy.rfq.rfq_id else buy
            yield (
                *(trade_id(self.day.date, deal), _time(deal.time), buy.isin, self.price(deal.price)),
                *(self.quantity(deal.quantity), deal.phase),
                *map(self.text, (buy.member, sell.member, buy.order_id, sell.order_id)),
                *(buy.capacity, sell.capacity, "", deal.number),
                *([text_of(asked.rfq.settlement_date)] if self.day.edition.requests else ()),
            )


def as_dicts(name: str, days: Sequence[Day], codes: Sequence[tuple[str, ...]]) -> Iterator[dict[str, Any]]:
    """The rows of "orders" or "trades"."""
    for sheets in (Sheets(day, codes, for_csv=False) for day in days):
        for row in sheets.orders() if name == "orders" else sheets.trades():
            yield dict(zip(columns(name, sheets.day.edition), row, strict=True))
