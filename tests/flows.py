"""Seeded random messages, good and bad, and a slow, separate reading of Bonds Order Driven's rules."""

import random
from datetime import datetime, timedelta
from decimal import Decimal

COLUMNS = (
    "time,member,isin,order_id,event,side,price,initial_quantity,validity,restriction,capacity,order_type,"
    "stop_price,displayed_quantity,expires_on,counterparty"
)
AIM_TYPES = [*["limit"] * 12, "market", "stop", "stop_limit", "market_to_limit", *["iceberg", "quote"] * 2]
AIM_TYPES += ["unpriced_limit", "negotiated"]
# Crowded around the changes of phase.
MINUTES = [(475, 1060), (475, 1060), (518, 522), (538, 543), (539, 548), (600, 615), (1018, 1027), (1038, 1060)]


def flow(seed, day, isin, count, on_aim):
    """Rows in the order of their times. Prices stay near 10 on AIM and near 100 elsewhere, but for some."""
    rng, rows, sent = random.Random(f"{seed} {day} {isin}"), [], []
    middle, tick, lot = (Decimal(10), Decimal("0.01"), 100) if on_aim else (Decimal(100), Decimal("0.1"), 1000)
    wild = rng.choice([0.02, 0.1, 0.3])
    seconds = sorted(rng.randrange(*(60 * minute for minute in rng.choice(MINUTES))) for _ in range(count))

    def price():
        return middle + tick * (rng.randint(-140, 140) if rng.random() < wild else rng.randint(-8, 8))

    for number, second in enumerate(seconds):
        time, draw = datetime.fromisoformat(day) + timedelta(seconds=second), rng.random()
        quantity = lot * rng.randint(1, 25) + (rng.random() < 0.02)
        if sent and draw < 0.35:
            row = rng.choice(sent[-15:]) | {"time": time, "event": "REME" if draw < 0.2 else "CAME"}
            row |= {"initial_quantity": quantity} | ({"price": price()} if rng.random() < 0.5 else {})
            rows.append(row)
            continue
        member = rng.choice("ABS")
        row = dict.fromkeys(COLUMNS.split(","), "") | {
            **{"time": time, "member": member, "isin": isin, "order_id": f"O{day[-2:]}-{number}", "event": "NEWO"},
            **{"side": rng.choice(["BUYI", "SELL"]), "price": price(), "initial_quantity": quantity},
            "validity": rng.choice(["DAVY", "DAVY", "DAVY", "GTDV", "GTDV", "IOCV", "FOKV"]),
            "restriction": "VFAR" if rng.random() < 0.06 else "",
            "capacity": "DEAL" if member == "S" and rng.random() < 0.9 else "AOTC",
            "order_type": rng.choice(AIM_TYPES) if on_aim else "limit",
        }
        kind = row["order_type"]
        row |= {"stop_price": price()} if kind.startswith("stop") else {}
        row |= {"displayed_quantity": 600, "initial_quantity": quantity + 1100} if kind == "iceberg" else {}
        row |= {"counterparty": rng.choice("AB")} if kind == "negotiated" else {}
        made = [row]
        if kind == "quote":
            row |= {"member": "S", "capacity": "DEAL", "side": "BUYI", "validity": "DAVY", "restriction": ""}
            ask = row["price"] + tick * rng.randint(0, 50)
            made.append(row | {"order_id": f"{row['order_id']}a", "side": "SELL", "price": ask})
        rows += made
        sent += made if kind != "negotiated" else []
    return rows


def as_csv(rows):
    return "\n".join([COLUMNS, *(",".join(str(row[name]) for name in COLUMNS.split(",")) for row in rows)]) + "\n"


def bond_trades(rows, reference=100, first=6, second=3):
    """One day of one bond whose specialist is S, with a list for a book: (price, quantity, phase, buy, sell)."""
    book, trades, halted_until = [], [], datetime.min  # noqa: DTZ901

    def within(price, base, pct):
        return abs(price - base) * 100 <= base * pct

    def queue(side, orders):
        sign = -1 if side == "BUYI" else 1
        return sorted((order for order in orders if order["side"] == side), key=lambda order: sign * order["price"])

    def facing(order):
        others = queue("SELL" if order["side"] == "BUYI" else "BUYI", (o for o in book if not o["restriction"]))
        sign = 1 if order["side"] == "BUYI" else -1
        return [other for other in others if sign * (order["price"] - other["price"]) >= 0]

    def fill(one, other, price, quantity, phase):
        buy, sell = (one, other) if one["side"] == "BUYI" else (other, one)
        trades.append((price, quantity, phase, buy["order_id"], sell["order_id"]))
        one["left"], other["left"] = one["left"] - quantity, other["left"] - quantity
        book[:] = [order for order in book if order["left"]]

    for row in rows:
        at, time = f"{row['time']:%H:%M:%S}", row["time"]
        if not ("08:40" <= at < "17:00" or "17:05" <= at < "17:20"):
            continue
        live = next((order for order in book if order["order_id"] == row["order_id"]), None)
        if row["event"] == "CAME":
            book[:] = [order for order in book if order is not live]
            continue
        order, continuous = row | {"left": row["initial_quantity"]}, "09:00" <= at < "17:00"
        is_immediate = row["validity"] in ("IOCV", "FOKV")
        if (
            (continuous and time < halted_until)
            or order["left"] % 1000
            or not within(row["price"], reference, first)
            or (is_immediate and (row["restriction"] or not continuous))
            or (at < "09:00" and (row["member"] != "S" or (facing(order) and not row["restriction"])))
            or (row["event"] == "REME" and not (live and row["member"] == "S" and row["capacity"] == "DEAL"))
        ):
            continue
        if live and live["price"] == order["price"] and order["left"] <= live["left"]:
            live["left"] = order["left"]
            continue
        book[:] = [other for other in book if other is not live]
        plan, wanted, last, breach = [], order["left"], trades[-1][0] if trades else None, False
        others = facing(order) if continuous and not row["restriction"] else []
        if row["validity"] == "FOKV" and sum(other["left"] for other in others) < wanted:
            continue
        for other in others:
            if wanted and (breach := bool(last) and not within(other["price"], last, second)):
                halted_until = time + timedelta(minutes=2)
                break
            if quantity := min(wanted, other["left"]):
                plan.append((other, other["price"], quantity))
                wanted, last = wanted - quantity, other["price"]
        for step in () if breach and row["validity"] == "FOKV" else plan:
            fill(order, *step, "continuous")
        if order["left"] and not (breach or is_immediate):
            book.append(order)

    def figures(price):
        demand = sum(order["left"] for order in book if order["side"] == "BUYI" and order["price"] >= price)
        supply = sum(order["left"] for order in book if order["side"] == "SELL" and order["price"] <= price)
        return min(demand, supply), -abs(demand - supply), -abs(price - reference), price

    quantity, *_rest, price = max((figures(order["price"]) for order in book), default=(0, 0))
    average = trades and sum(trade[0] * trade[1] for trade in trades) / sum(trade[1] for trade in trades)
    while quantity and within(price, reference, 10) and (not average or within(price, average, 10)):
        buy, sell = queue("BUYI", book)[0], queue("SELL", book)[0]
        size = min(buy["left"], sell["left"], quantity)
        fill(buy, sell, price, size, "closing_auction")
        quantity -= size
    return trades
