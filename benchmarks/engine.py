"""Times the matching engine on one core: the same messages on an empty book, and on one that holds 50,000 orders."""

import argparse
import random
import time
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal

from benchmarks.made_day import BROKERS, DAY, OPENS, SIDES
from listing.instruments.rules import tick_ladder
from trading.matching.market import Market
from trading.matching.records import AMENDMENT, CANCELLATION, ENTRY, Message
from trading.matching.terms import Terms, price_units, quantity_units
from vorvel.base import clock
from vorvel.base.memory import seldom_collecting
from vorvel.rulebook import editions

CENT, LOT = price_units(Decimal("0.01")), quantity_units(Decimal(1000))
START, HOURS = clock.to_micros(OPENS), 3600 * clock.SECOND


def terms(segment: str) -> Terms:
    edition, kind = editions.in_force(segment, DAY), "convertible_bond"
    return Terms(
        isin="X",
        edition=edition,
        day=DAY,
        next_day=DAY + clock.DAY,
        type=kind,
        lot=Decimal(1000),
        ticks=tick_ladder(edition, kind, "", None),
        percent=True,
        maturity=date(2031, 6, 15),
        reference=Decimal(100),
        specialists={"S"},
    )


def waiting(count: int) -> Iterator[Message]:
    """Orders from 1 to 4 points off the market, which stay all day."""
    rng = random.Random(2)
    for number in range(count):
        side = rng.choice(SIDES)
        price = CENT * (10_000 + rng.randrange(100, 400) * (-1 if side == "BUYI" else 1))
        yield Message(START + HOURS // 2, rng.choice(BROKERS), "X", f"W{number}", ENTRY, side, LOT, price)


def flow(count: int) -> Iterator[Message]:
    """Entries near the market and deep in the book, cancellations, a specialist's amendments, and orders that trade."""
    rng, live = random.Random(1), list[Message]()
    for number in range(count):
        now, side, draw = START + HOURS + 6 * HOURS * number // count, rng.choice(SIDES), rng.random()
        away, size = CENT * (-1 if side == "BUYI" else 1), LOT * rng.randrange(1, 30)
        if draw < 0.15:
            validity, price = rng.choice(["IOCV", "IOCV", "FOKV"]), 10_000 * CENT - away * rng.randrange(30)
            yield Message(now, rng.choice(BROKERS), "X", f"O{number}", ENTRY, side, size, price, validity)
        elif len(live) > 100 and draw < 0.65:
            entry = live[-rng.randrange(1, 20)] if draw < 0.3 else live.pop(rng.randrange(len(live)))
            event = AMENDMENT if draw < 0.3 else CANCELLATION
            yield entry._replace(time=now, event=event, quantity=size)
        else:
            price = 10_000 * CENT + away * rng.randrange(1, 400 if rng.random() < 0.4 else 40)
            live.append(Message(now, "S", "X", f"O{number}", ENTRY, side, size, price))
            yield live[-1]


@seldom_collecting()
def rate(segment: str, book: Sequence[Message], messages: Sequence[Message]) -> tuple[float, int]:
    """Messages a second, and the trades that they made. The collector is set as `simulate` and `replay` set it."""
    market = Market([terms(segment)])
    market.send(book)
    start = time.process_time()
    market.send(messages)
    seconds = time.process_time() - start
    assert len(market.sessions["X"].orders) >= len(book)
    return len(messages) / seconds, len(market.tape.deals)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--messages", type=int, default=500_000)
    parser.add_argument("--book", type=int, default=50_000)
    options = parser.parse_args()
    messages, books = list(flow(options.messages)), [[], list(waiting(options.book))]
    print(f"{'':10}{'trades':>9}{'empty book':>14}{'full book':>14}{'full ÷ empty':>14}")
    for segment in ("bonds-od", "aim"):
        runs = [[rate(segment, book, messages) for book in books] for _round in range(5)]  # Other work only slows one.
        empty, full = (max(run[place][0] for run in runs) for place in (0, 1))
        print(f"{segment:10}{runs[0][0][1]:9,}{empty:12,.0f}/s{full:12,.0f}/s{full / empty:14.2f}")


if __name__ == "__main__":
    main()
