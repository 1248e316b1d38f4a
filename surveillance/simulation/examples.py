"""Messages to start from, around an instrument's own price. Each example has a trade, and a message that is refused."""

import csv
import io
from collections.abc import Sequence
from typing import Any

from surveillance.books.wording import price_of, quantity_of
from surveillance.simulation.service import SPECIALIST
from trading.matching.checks import Checks
from trading.matching.clock import Clock
from trading.matching.ledger import Ledger, Tape
from trading.matching.reasons import Reason
from trading.matching.rfq.checks import MINIMUM
from trading.matching.terms import Offer, Terms, price_units

START = ("time", "member", "order_id", "event", "side", "price", "quantity")


def example(terms: Terms, own: str) -> str:
    if terms.edition.requests:
        rows = _requests(terms, own)
    else:
        rows = _placement(terms.placement, own) if terms.placement else _order_book(terms, own)
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue().strip()


def _order_book(terms: Terms, own: str) -> list[Sequence[Any]]:
    checks = Checks(Ledger(terms, Clock(), Tape()))
    middle = price_units(terms.reference) or 100 * 10**8
    tick = max(checks.tick_at(middle * 11 // 10), 10**4)
    middle, step = middle // tick * tick, max(middle // 400 // tick, 1) * tick
    rows = [
        ("10:00", SPECIALIST, "S1", "NEWO", "SELL", middle + step, 20, "DAVY"),
        ("10:00", SPECIALIST, "S2", "NEWO", "BUYI", middle - step, 20, "DAVY"),
        ("10:15", own, "A1", "NEWO", "BUYI", middle + 2 * step, 30, "DAVY"),
        ("10:20", own, "A2", "NEWO", "SELL", middle * 2, 5, "DAVY"),
        ("10:30", "OTHER", "B1", "NEWO", "SELL", middle, 15, "FOKV"),
        ("10:45", own, "A1", "CAME", "BUYI", middle + 2 * step, 30, "DAVY"),
    ]
    lines = [(*start, price_of(price), f"{lots * terms.lot:f}", validity) for *start, price, lots, validity in rows]
    return [(*START, "validity"), *lines]


def _placement(offer: Offer, own: str) -> list[Sequence[Any]]:
    price, unit, at = price_of(offer.price), quantity_of(offer.minimum), f"{offer.hours[0]:%H:%M}"
    return [
        START,
        (f"{at}:10", SPECIALIST, "S1", "NEWO", "SELL", price, quantity_of(min(offer.amount, 10 * offer.minimum))),
        (f"{at}:20", own, "A1", "NEWO", "BUYI", price, 8 * unit),
        (f"{at}:30", "OTHER", "B1", "NEWO", "BUYI", "", 12 * unit),
        (f"{at}:40", own, "A2", "NEWO", "BUYI", price_of(2 * offer.price), unit),
    ]


def _requests(terms: Terms, own: str) -> list[Sequence[Any]]:
    """The firm asks or, if it cannot, answers."""
    is_requestor = Reason.NOT_A_REQUESTOR not in terms.lacking.get(own, ())
    asker, first = (own, "FIRST") if is_requestor else ("ASKER", own)
    tenth = terms.lot * max(10, int(terms.parameters.get(MINIMUM, 0) / terms.lot) // 10 + 1)
    return [
        (*START, "order_type", "timeout", "rfq_id", "valid_seconds", "action"),
        ("10:00:00", asker, "Q1", "NEWO", "BUYI", "100.00", 10 * tenth, "rfq", "yes", "", "", ""),
        ("10:00:05", first, "A1", "NEWO", "SELL", "99.95", 6 * tenth, "response", "", "Q1", 60, ""),
        ("10:00:10", "SECOND", "A2", "NEWO", "SELL", "99.90", 6 * tenth, "response", "", "Q1", 10, ""),
        ("10:00:15", "SECOND", "A3", "NEWO", "SELL", "99.90", 6 * tenth, "response", "", "Q1", 60, ""),
        ("11:00:00", asker, "Q2", "NEWO", "SELL", "", 10 * tenth, "rfq", "yes", "", "", ""),
        ("11:00:05", first, "A4", "NEWO", "BUYI", "99.80", 7 * tenth, "response", "", "Q2", 60, ""),
        ("11:00:20", asker, "Q2", "REME", "SELL", "", 10 * tenth, "rfq", "", "", "", "accept_all"),
    ]
