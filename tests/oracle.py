"""Ratios and presence worked out one event at a time, sharing no code with the product."""

from collections import defaultdict
from datetime import datetime, time, timedelta
from decimal import ROUND_HALF_UP, Decimal, localcontext
from zoneinfo import ZoneInfo

MILAN = ZoneInfo("Europe/Rome")
GRACE = timedelta(minutes=5)


def moment(text):
    parsed = datetime.fromisoformat(text)
    return parsed if parsed.tzinfo else parsed.replace(tzinfo=MILAN)


def fixed(dividend, divisor, places):
    with localcontext(prec=60):
        return f"{(Decimal(dividend) / divisor).quantize(Decimal(10) ** -places, ROUND_HALF_UP) + 0:f}"


def ratios(events, lot=1000, open_quantity=None):
    open_quantity = {} if open_quantity is None else open_quantity
    sums = defaultdict(lambda: [0, 0, 0, 0])
    for row in events:
        key, kind = (row["member"], row["isin"], row["order_id"]), row["event"]
        initial, after = int(row["initial_quantity"]), int(row["remaining_quantity"])
        before, total = open_quantity.get(key, initial), sums[key[:2]]
        killed = kind == "EXPI" and row["validity"] in ("IOCV", "FOKV") and before
        if kind in ("NEWO", "REMO"):
            total[0], total[2] = total[0] + 1, total[2] + initial
        elif kind == "REME":
            total[0], total[2] = total[0] + 2, total[2] + before + after
        elif (kind == "CAME" or killed) and not row["cancel_reason"]:
            total[0], total[2] = total[0] + 1, total[2] + before
        elif kind in ("PARF", "FILL"):
            total[1], total[3] = total[1] + 1, total[3] + before - after
        if kind != "REMO":
            open_quantity[key] = after
    return [
        [
            *pair,
            *map(str, (orders, fills, volume, traded)),
            fixed(orders - fills, fills or 1, 4),
            fixed(volume - traded, traded or lot, 4),
        ]
        for pair, (orders, fills, volume, traded) in sorted(sums.items())
        if orders or fills
    ]


def compliant_seconds(events, minimum=20000, spread_pct=1):
    """For one specialist's events on one instrument."""
    day = moment(events[0]["time"]).astimezone(MILAN).date()
    opens, closes = (datetime.combine(day, time(hour), MILAN) for hour in (9, 17))
    book, now, total = {}, opens, timedelta()

    def complies():
        counting = [o for o in book.values() if o["left"] >= minimum or o["grace"] > now]
        bids, asks = ([o["price"] for o in counting if o["side"] == side] for side in ("BUYI", "SELL"))
        return bids and asks and (min(asks) - max(bids)) * 100 <= spread_pct * min(asks)

    def advance(until):
        nonlocal now, total
        until = min(until, closes)
        while now < until:
            step = min([until, *(o["grace"] for o in book.values() if o["grace"] > now)])
            total += step - now if complies() else timedelta()
            now = step

    never = opens - timedelta(days=1)
    for row in events:
        kind, when, left = row["event"], moment(row["time"]), int(row["remaining_quantity"])
        if row["capacity"] != "DEAL" or row.get("restriction") or kind == "REMO":
            continue
        advance(when)
        order = book.setdefault(row["order_id"], {"left": int(row["initial_quantity"]), "grace": never})
        if kind in ("PARF", "FILL") and order["left"] >= minimum > left:
            order["grace"] = when + GRACE
        order |= {"left": left, "price": Decimal(row["price"]), "side": row["side"]}
        if kind in ("CAME", "CAMO", "EXPI"):
            del book[row["order_id"]]
        elif kind in ("NEWO", "REME") and left >= minimum:
            for other in book.values():
                if other["side"] == row["side"]:
                    other["grace"] = never
    advance(closes)
    return fixed(total // timedelta(microseconds=1), 10**6, 3)
