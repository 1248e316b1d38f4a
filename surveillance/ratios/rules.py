"""The ratio of orders to transactions (Art. 23; Regulation (EU) 2017/566)."""

import operator
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from enum import IntEnum
from typing import Any, NamedTuple, TypeVar

import numpy as np

from trading.orders import arrays
from trading.orders.codes import BLANK, Event, is_event
from trading.orders.rules import Lives
from vorvel.base import exact
from vorvel.rulebook.rules import Ratios

PLACES = 4
N = TypeVar("N", int, Decimal)


class Kind(IntEnum):
    """What an event counts as. Stored results list their counts in this order."""

    ENTRY = 0
    REJECTION = 1
    AMENDMENT = 2
    CANCELLATION = 3
    KILLED = 4
    FILL = 5
    IGNORED = 6


def weights(rules: Ratios) -> list[int]:
    """How many orders an event of each kind counts as."""
    entry, cancellation = rules.entry_weight.value, rules.cancellation_weight.value
    return [entry, entry, rules.amendment_weight.value, cancellation, cancellation, 0, 0]


class Counted(NamedTuple):
    """Each of the day's events: its row in the table, its member and instrument, its kind and its volume."""

    rows: np.ndarray
    pair: np.ndarray
    kind: np.ndarray
    volume: np.ndarray


def classify(lives: Lives) -> Counted:
    event, unexplained = lives.event, lives.codes("cancel_reason") == BLANK
    killed = is_event(event, Event.EXPI) & lives.has("validity", "IOCV", "FOKV") & (lives.before > 0)
    cases = {
        Kind.ENTRY: (event == Event.NEWO, lives.initial),
        Kind.AMENDMENT: (event == Event.REME, lives.before + lives.after),
        Kind.CANCELLATION: ((event == Event.CAME) & unexplained, lives.before),
        Kind.KILLED: (killed & unexplained, lives.before),
        Kind.FILL: (lives.is_fill, lives.traded),
    }
    conditions = [condition for condition, _volume in cases.values()]
    today = ~lives.carried if lives.carried.any() else slice(None)
    kind = np.select(conditions, [np.int8(kind) for kind in cases], np.int8(Kind.IGNORED))
    volume = np.select(conditions, [volume for _condition, volume in cases.values()], 0)
    return Counted(
        np.concatenate([lives.rows[today], lives.rejected]),
        np.concatenate([lives.pair[today], lives.rejected_pair]),
        np.concatenate([kind[today], np.full(len(lives.rejected), Kind.REJECTION, np.int8)]),
        np.concatenate([volume[today], arrays.integers(lives.table, "initial_quantity")[lives.rejected]]),
    )


class Tally(NamedTuple):
    member: str
    isin: str
    events: list[int]  # By kind.
    volumes: list[int]  # By kind, in the smallest step of a quantity.


def tallies(lives: Lives) -> Iterator[Tally]:
    counted, kinds = classify(lives), len(Kind)
    cells, size = counted.pair * kinds + counted.kind, len(lives.pairs) * kinds
    events, volumes = np.bincount(cells, minlength=size).tolist(), arrays.exact_sums(cells, counted.volume, size)
    for start, (member, isin) in zip(range(0, size, kinds), lives.pairs, strict=True):
        if any(events[start : start + Kind.IGNORED]):
            yield Tally(member, isin, events[start : start + kinds], volumes[start : start + kinds])


@dataclass(frozen=True)
class Maxima:
    number: Decimal | None = None
    volume: Decimal | None = None


def maxima_from(values: Mapping[str, Decimal]) -> tuple[Maxima, Maxima]:
    """The general ones and the specialists', from the venue's parameters."""
    number, volume = values.get("otr_number"), values.get("otr_volume")
    return Maxima(number, volume), Maxima(
        values.get("specialist_otr_number", number), values.get("specialist_otr_volume", volume)
    )


class Figures(NamedTuple):
    orders: int
    transactions: int
    order_volume: Decimal
    traded_volume: Decimal
    ratio_number: Decimal
    ratio_volume: Decimal
    exceeded: bool | None


def figures(tally: Tally, kind_weights: list[int], lot: int, maxima: Maxima) -> Figures:
    """With no transaction, the ratios are the orders themselves and their volume in lots (ESMA Q&A 1615)."""
    orders, fill = sum(map(operator.mul, tally.events, kind_weights)), Kind.FILL
    transactions, traded, volume = tally.events[fill], tally.volumes[fill], sum(tally.volumes[:fill])
    counts = (orders, transactions, volume, traded, lot)
    return Figures(
        orders,
        transactions,
        exact.from_units(volume, exact.QUANTITY_PLACES),
        exact.from_units(traded, exact.QUANTITY_PLACES),
        exact.divide(*_ratio(orders, transactions, 1), PLACES),
        exact.divide(*_ratio(volume, traded, lot), PLACES),
        is_exceeded(*counts, maxima),
    )


def is_exceeded(orders: int, transactions: int, volume: N, traded: N, lot: N, maxima: Maxima) -> bool | None:
    """Each ratio is compared before it is rounded."""
    if maxima.number is None and maxima.volume is None:
        return None
    pairs: list[tuple[Any, Decimal | None]] = [
        (_ratio(orders, transactions, 1), maxima.number),
        (_ratio(volume, traded, lot), maxima.volume),
    ]
    verdicts = [above > exact.WIDE.multiply(most, below) for (above, below), most in pairs if most is not None]
    return any(verdicts)


def _ratio(sent: N, done: N, unit: N) -> tuple[N, N]:
    return (sent - done, done) if done else (sent, unit)
