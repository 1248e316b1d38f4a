"""Files of RFQ messages: written out, or made up from a seed."""

import csv
import io
import random
from datetime import datetime, timedelta

from tests.helpers import BOND, DAY, OTHER_BOND, rows_of

COLUMNS = [
    *("time", "member", "isin", "order_id", "event", "side", "price", "initial_quantity", "order_type", "capacity"),
    *("timeout", "all_or_none", "rfq_id", "valid_seconds", "min_quantity", "settlement_date", "switch_isin"),
    *("spread_bp", "action", "response_id"),
]
OTHER = {"BUYI": "SELL", "SELL": "BUYI", BOND: OTHER_BOND, OTHER_BOND: BOND}
RFQ = ("--segment", "rfq")


def row(at, order_id, event, side, price, lots, **more):
    """Its firm is the first letter of its id."""
    start = {"time": f"{DAY} {at}", "member": order_id[0], "isin": BOND, "order_id": order_id, "event": event}
    return start | {"side": side, "price": price, "initial_quantity": 1000 * lots, "capacity": "DEAL"} | more


def ask(at, order_id, price, lots=100, side="BUYI", **more):
    return row(at, order_id, "NEWO", side, price, lots, order_type="rfq", **more)


def answer(at, order_id, request, price, lots=100, side="SELL", **more):
    return row(
        at, order_id, "NEWO", side, price, lots, order_type="response", rfq_id=request, **{"valid_seconds": 60} | more
    )


def act(at, order_id, action, about="", lots=0, price="", **more):
    return row(at, order_id, "REME", "BUYI", price, lots, action=action, response_id=about, **more)


def text(rows, columns=COLUMNS):
    file = io.StringIO()
    csv.writer(file).writerows([columns, *([row.get(name, "") for name in columns] for row in rows)])
    return file.getvalue()


def with_rfq(venue):
    """A asks, S answers, and B does both. Both bonds have the terms for a yield."""
    roles = {"A": "requestor", "B": "requestor respondent", "S": "respondent"}
    firms = [f"{code},Firm {code},rfq,{held},2010-01-04" for code, held in roles.items()]
    venue.load("members", "\n".join(["code,name,segment,roles,admitted_on", *firms]))
    venue.load(
        "instruments",
        "isin,name,issuer,segment,type,currency,lot,trading_start,maturity,coupon,day_count,size_threshold\n"
        f"{BOND},Bond,Issuer,rfq,bond,EUR,1000,2024-01-02,2030-12-15,3,ACT/ACT,50000\n"
        f"{OTHER_BOND},Perpetual,Issuer,rfq,bond,EUR,1000,2024-01-02,2031-06-15,3,30E/360,",
    )
    return venue


def simulate(venue, rows):
    out = venue.folder / "out"
    venue.run("simulate", venue.file(text(rows)), "--out", out, *RFQ)
    return rows_of((out / "orders.csv").read_text()), rows_of((out / "trades.csv").read_text())


def store(venue, orders, trades):
    names = list(trades[0]) if trades else ["trade_id", "time", "isin", "price", "quantity"]
    venue.load("orders", text(orders, list(orders[0])), *RFQ, "--replace")
    venue.load("trades", text(trades, names), *RFQ, "--day", DAY, "--replace")


def made_up(seed, requests=60):
    """Requests of every kind that overlap in time, with answers and actions that often break a rule."""
    rng, rows = random.Random(seed), []
    for number in range(requests):
        rows += _talk(
            rng, f"{rng.choice('AB')}Q{number}", datetime.fromisoformat(f"{DAY} 10:00") + timedelta(0, 40 * number)
        )
    return sorted(rows, key=lambda row: row["time"])


def _talk(rng, name, now):
    isin, side, lots = rng.choice([BOND, OTHER_BOND]), rng.choice(["BUYI", "SELL"]), 10 * rng.randint(1, 9)
    legs = [(isin, side, lots), *[(OTHER[isin], OTHER[side], 10 * rng.randint(1, 9))] * (rng.random() < 0.35)]
    is_priced, answers = rng.random() < 0.6, []
    said = {"timeout": rng.choice(["yes", "no"]), "all_or_none": rng.choice(["yes", "no"])}
    said |= {"spread_bp": rng.randint(-5, 5)} if len(legs) > 1 and not is_priced else {}

    def price():
        return 100 + rng.randint(-4, 4) / 8

    for isin, side, lots in legs:
        other = {"switch_isin": OTHER[isin]} if len(legs) > 1 else {}
        yield ask(now.time(), name, price() if is_priced else "", lots, side, isin=isin, **said, **other)
    for step in range(rng.randint(1, 14)):
        now += timedelta(0, rng.randint(0, 14))
        at, draw, last = now.time(), rng.random(), rng.choice(answers) if answers else ""
        if draw < 0.5 or not last:
            answers.append(f"{rng.choice('BSS')}{name}-{step}")
            seconds = rng.choice([29, 30, 30, 60])
            for isin, side, lots in legs:
                size, least = rng.randint(1, lots + 20), rng.choice(["", "", 10_000])
                more = {"isin": isin, "valid_seconds": seconds, "min_quantity": least}
                yield answer(at, answers[-1], name, price(), size, OTHER[side], **more)
        elif draw < 0.6:
            yield row(at, last, "REME", OTHER[side], price(), rng.randint(1, 90), isin=isin)
        elif draw < 0.65:
            yield row(at, rng.choice([name, last, last]), "CAME", side, "", 0, isin=isin)
        elif draw < 0.73:
            yield act(at, name, rng.choice(["accept_all", "decline"]), last, isin=isin)
        else:
            yield act(at, name, "accept", last, rng.choice([0, 0, 10]), isin=isin)
            now += timedelta(0, rng.randint(0, 11))
            yield act(now.time(), last, rng.choice(["confirm", "confirm", "refuse"]), isin=isin)
