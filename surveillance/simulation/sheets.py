"""A simulated day as the rows of an order log and a trades file, which can be imported as they are."""

from collections.abc import Iterator, Sequence
from datetime import date
from functools import cache, lru_cache
from itertools import count
from typing import Any

from surveillance.books.wording import explained, price_of, quantity_of
from surveillance.simulation.reading import CODES
from surveillance.simulation.service import Day
from trading.matching.clock import SECOND
from trading.matching.reasons import Reason, Why
from trading.matching.records import Deal
from vorvel.base import clock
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
COLUMNS = {"orders": ORDERS, "trades": TRADES}
NO_CODES = ("",) * len(CODES)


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
                entry.validity or "DAVY",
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
            )

    def trades(self) -> Iterator[tuple[Any, ...]]:
        for deal in self.day.tape.deals:
            buy, sell = deal.buy, deal.sell
            yield (
                *(trade_id(self.day.date, deal), _time(deal.time), buy.isin, self.price(deal.price)),
                *(self.quantity(deal.quantity), deal.phase),
                *map(self.text, (buy.member, sell.member, buy.order_id, sell.order_id)),
                *(buy.capacity, sell.capacity, "", deal.number),
            )


def as_dicts(name: str, days: Sequence[Day], codes: Sequence[tuple[str, ...]]) -> Iterator[dict[str, Any]]:
    """The rows of "orders" or "trades"."""
    for sheets in (Sheets(day, codes, for_csv=False) for day in days):
        for row in sheets.orders() if name == "orders" else sheets.trades():
            yield dict(zip(COLUMNS[name], row, strict=True))
