"""A large made-up day on Bonds Order Driven: busy specialists, brokers' resting orders, and trades."""

import random
from collections.abc import Callable
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

from stdnum import isin

DAY = date(2026, 3, 27)
OPENS = datetime(2026, 3, 27, 8, tzinfo=UTC)
SPECIALISTS, BROKERS = [f"S{n}" for n in range(6)], [f"B{n}" for n in range(34)]
SIDES = ("BUYI", "SELL")


def write_registers(folder: Path, instruments: int, price: Callable[[int], int] = lambda number: 100) -> list[str]:
    isins = [(body := f"ZZBENC{n:05}") + isin.calc_check_digit(body) for n in range(instruments)]
    registers = {
        "members": ["code,name,segment,roles,admitted_on"]
        + [f"{code},Firm {code},bonds-od,direct specialist,2024-01-02" for code in SPECIALISTS + BROKERS],
        "instruments": ["isin,name,issuer,segment,type,currency,lot,trading_start,maturity,control_price"]
        + [
            f"{code},Bond {code},Issuer,bonds-od,bond,EUR,1000,2024-01-02,2031-06-15,{price(n)}"
            for n, code in enumerate(isins)
        ],
        "specialists": ["member,isin,segment,valid_from,min_quantity,max_spread_pct"]
        + [f"{SPECIALISTS[n % 6]},{code},bonds-od,2024-01-02,20000,1" for n, code in enumerate(isins)],
    }
    for name, lines in registers.items():
        (folder / f"{name}.csv").write_text("\n".join(lines) + "\n")
    return isins


def _middle(number: int) -> int:
    return 90 + number % 20


def write(folder: Path, events: int, instruments: int, *, in_one: float = 0, live: int = 1) -> None:
    """`in_one` is the share of events that go to the first instrument. A specialist has `live` orders a side."""
    isins = write_registers(folder, instruments, _middle)
    rng, sequence = random.Random(1), 0
    quotes: dict[tuple[int, str, int], int] = {}
    with (folder / f"orders-{DAY}.csv").open("w") as orders, (folder / f"trades-{DAY}.csv").open("w") as trades:
        orders.write("time,sequence,member,isin,order_id,event,side,validity,capacity,price,")
        orders.write("initial_quantity,remaining_quantity,traded_quantity,trade_id,cancel_reason\n")
        trades.write("trade_id,time,isin,price,quantity,phase,buyer,seller\n")
        while sequence < events:
            time = (OPENS + timedelta(hours=8 * sequence / events)).isoformat(timespec="microseconds")[:-6] + "Z"
            number, side, draw = int(instruments * rng.random() ** 3), rng.choice(SIDES), rng.random()
            number, level = 0 if in_one and rng.random() < in_one else number, rng.randrange(live) if live > 1 else 0
            price = f"{_middle(number) + rng.randrange(20, 70) / (-100 if side == 'BUYI' else 100):.2f}"
            size, specialist, broker = 1000 * rng.randrange(15, 50), SPECIALISTS[number % 6], rng.choice(BROKERS)
            quote, order = (
                f"{specialist},{isins[number]},Q{number}{side}{level or ''}",
                f"{broker},{isins[number]},O{sequence}",
            )
            if draw < 0.92 or not quotes.get((number, side, level)):
                event = "REME" if (number, side, level) in quotes else "NEWO"
                quotes[number, side, level], rows = size, [f"{quote},{event},{side},DAVY,DEAL,{price},{size},{size},,"]
            elif draw < 0.99:
                terms = f"{side},GTDV,AOTC,{price},{size}"
                rows = [f"{order},NEWO,{terms},{size},,", f"{order},CAME,{terms},0,,"][: 1 + (rng.random() < 0.95)]
            else:
                left = quotes[number, side, level] = quotes[number, side, level] - 1000
                terms, trade = f"{SIDES[side == 'BUYI']},IOCV,AOTC,{price},1000", f"T{sequence}"
                rows = [f"{order},NEWO,{terms},1000,,", f"{order},FILL,{terms},0,1000,{trade}"]
                rows.append(f"{quote},PARF,{side},DAVY,DEAL,{price},{left + 1000},{left},1000,{trade}")
                firms = f"{specialist},{broker}" if side == "BUYI" else f"{broker},{specialist}"
                trades.write(f"{trade},{time},{isins[number]},{price},1000,continuous,{firms}\n")
            for row in rows:
                sequence += 1
                orders.write(f"{time},{sequence},{row},\n")
