"""What the public may know of the RFQ segment at one instant (RFQ Art. 20). Nothing here names a firm or an order."""

from collections import defaultdict
from datetime import date, datetime, time
from decimal import Decimal
from fractions import Fraction
from typing import Any

from trading.matching.records import BUY, SELL
from trading.models import TradingDay
from trading.prices.rules import PLACES
from trading.requests.days import SEGMENT, RequestDay
from trading.requests.stories import Row
from vorvel.base import clock, exact


def picture(day: date | None = None, at: time | None = None) -> dict[str, Any]:
    """By default, as of the latest record. An instrument with no trade and nothing open is left out."""
    with_records = TradingDay.objects.filter(segment=SEGMENT, revision__gt=0, date__lte=clock.today())
    stored = RequestDay(day or with_records.values_list("date", flat=True).first())
    latest = max(filter(None, [stored.stories.last_row_at, *(t.time for t in stored.trades.values())]), default=None)
    moment = min(clock.at(stored.date, at) if at else latest or clock.at(stored.date), clock.now())
    requests: dict[str, list[Row]] = defaultdict(list)
    answers: dict[str, list[Row]] = defaultdict(list)
    for story in (story for story in stored.stories.all if story.is_open_at(moment)):
        is_manual = any(row["action"] == "accept" and row["time"] <= moment for row in _taken(story.request.rows))
        for isin, leg in story.request.open_at(moment).items():
            requests[isin] += (
                [leg | {"is_switch": len(story.request.legs) > 1}] if leg["price"] and not is_manual else []
            )
        for leg in story.answers_at(moment):
            answers[leg["isin"]] += [leg | {"is_switch": len(story.request.legs) > 1}] if leg["price"] else []
    rows = []
    for isin in sorted(stored.active):
        is_trading = moment < stored.closes_at(isin)
        shown = (requests[isin], answers[isin]) if is_trading else ([], [])
        if any(shown) or stored.deals(isin, moment):
            rows.append(_instrument(stored, isin, moment, *shown))
    return {"date": stored.date, "time": moment, "instruments": rows}


def _taken(rows: list[Row]) -> list[Row]:
    return [row for row in rows if row["event"] != "REMO"]


def _instrument(stored: RequestDay, isin: str, moment: datetime, requests: list[Row], answers: list[Row]) -> Row:
    """With no threshold in the register, every answer is taken to be at or above it."""
    listing, totals, deals = stored.listings[isin], stored.totals(isin, moment), stored.deals(isin, moment)
    threshold = listing.size_threshold or Decimal()
    large = [leg for leg in answers if leg["initial_quantity"] >= threshold]
    return {
        "isin": isin,
        "name": listing.instrument.name,
        "currency": listing.instrument.currency,
        "size_threshold": listing.size_threshold,
        "requests": _anonymous(requests),
        "answers": _anonymous([leg for leg in answers if leg["initial_quantity"] < threshold]),
        "large_bid": _average([leg for leg in large if leg["side"] == BUY]),
        "large_ask": _average([leg for leg in large if leg["side"] == SELL]),
        "last_trade": {name: getattr(deals[-1], name) for name in ("time", "price", "quantity")} if deals else None,
        **{name: getattr(totals, name) for name in ("trades", "quantity", "turnover", "low", "high")},
    }


def _anonymous(legs: list[Row]) -> list[Row]:
    return [
        {
            "side": leg["side"],
            "price": exact.trimmed(leg["price"]) + Decimal("0.00"),
            "quantity": exact.trimmed(leg["remaining_quantity"]),
            "is_switch": leg["is_switch"],
        }
        for leg in sorted(legs, key=lambda leg: (leg["side"], leg["price"] * (-1 if leg["side"] == BUY else 1)))
    ]


def _average(legs: list[Row]) -> Decimal | None:
    value = sum((Fraction(leg["price"]) * Fraction(leg["remaining_quantity"]) for leg in legs), Fraction())
    return exact.rounded(value / sum(Fraction(leg["remaining_quantity"]) for leg in legs), PLACES) if legs else None
