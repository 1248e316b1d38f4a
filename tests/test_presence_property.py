"""The array calculation against one that asks, minute by minute, whether the firm complies."""

from datetime import date
from decimal import Decimal
from fractions import Fraction

import pyarrow as pa
from hypothesis import given, settings
from hypothesis import strategies as st

from surveillance.presence.rules import Timeline
from surveillance.presence.spans import Obligation
from trading.orders import rules as orders
from trading.orders import store
from vorvel.base import clock
from vorvel.rulebook import editions

DAY, MINIMUM, MINUTES = date(2026, 3, 2), 10, 60
# Spread of, grace in minutes, quantity and spread under stress, whether sizes must be alike.
PLAIN = {
    "bonds-od-2024": ("ask", 5, 0, 2, False),
    "aim-2020": ("mid", 0, 5, 2, True),
    "aim-2011": ("mid", 10, 10, 1, False),
}

minutes = st.integers(0, MINUTES + 5)
periods = st.lists(st.tuples(minutes, minutes).map(sorted).map(tuple), max_size=2).map(tuple)
moves = st.tuples(
    st.integers(0, 4),
    st.integers(0, 3),
    st.sampled_from(["set", "set", "fill", "cancel"]),
    st.integers(0, 3),
    st.sampled_from([3, 5, 9, 10, 15, 20, 21, 40]),
)
firms = st.fixed_dictionaries(
    {
        "moves": st.lists(moves, min_size=6, max_size=30),
        "role": st.sampled_from(["specialist", "market_maker"]),
        "window": st.tuples(st.integers(0, 10), st.integers(40, MINUTES)),
        "excused": periods,
        "stressed": periods,
        "bids_suffice": periods,
    }
)


def events_of(firm):
    """Four order slots, two a side. The last is an ordinary order, and the others are quotes."""
    minute, live, born, events = 0, {}, 0, []
    for wait, slot, move, away, size in firm["moves"]:
        minute += wait
        order, is_bid = live.get(slot), slot % 2 == 0
        price = 99 - away if is_bid else 100 + away
        if order is None:
            born += 1
            order = {"id": born, "bid": is_bid, "quote": slot < 3, "kind": "NEWO", "price": price, "left": size}
        elif move == "set":
            order = order | {"kind": "REME", "price": price, "left": size}
        elif move == "fill":
            left = max(order["left"] - size, 0)
            order = order | {"kind": "PARF" if left else "FILL", "left": left}
        else:
            order = order | {"kind": "CAME", "left": 0}
        live[slot] = order if order["left"] else None
        events.append(order | {"minute": minute})
    return events


def plain(firm, key, daily):
    base, grace, stress_minimum, stress_spread, alike = PLAIN[key]
    waiting = [e for e in events_of(firm) if e["quote"] or key != "aim-2020" or firm["role"] != "specialist"]
    book, traded, required, compliant = {}, 0, 0, 0

    def complies(now, least, spread):
        counting = [order for order in book.values() if order["left"] >= max(least, 1) or order["grace"] > now]
        bids, asks = ([(o["price"], o["left"]) for o in counting if o["bid"] == side] for side in (True, False))
        if not bids or within("bids_suffice", now) or not asks:
            return bool(bids) and within("bids_suffice", now)
        (bid, bid_size), (ask, ask_size) = max(bids), min(asks, key=lambda order: (order[0], -order[1]))
        narrow = (ask - bid) / (Fraction(ask) if base == "ask" else Fraction(ask + bid, 2)) <= Fraction(spread, 100)
        return narrow and (not alike or 2 * min(bid_size, ask_size) >= max(bid_size, ask_size))

    def within(name, now):
        return any(start <= now < end for start, end in firm[name])

    for now in range(firm["window"][1]):
        while waiting and waiting[0]["minute"] == now:
            event = waiting.pop(0)
            before = book.get(event["id"], {"left": 0, "grace": 0})
            book[event["id"]] = order = event | {"grace": 0 if event["kind"] == "CAME" else before["grace"]}
            if event["kind"] in ("PARF", "FILL"):
                traded += before["left"] - event["left"]
                if before["left"] >= MINIMUM > event["left"]:
                    order["grace"] = now + grace
            elif event["left"] >= MINIMUM:
                for other in book.values():
                    other["grace"] *= other["bid"] != event["bid"]
        if now >= firm["window"][0] and not within("excused", now) and not (daily and traded >= daily):
            required += 1
            compliant += complies(now, MINIMUM, 3) or (
                within("stressed", now) and complies(now, stress_minimum, 3 * stress_spread)
            )
    return required, compliant


def micros(value):
    return tuple(map(micros, value)) if isinstance(value, tuple) else value * 60 * clock.SECOND


def lives_of(all_firms):
    rows = [
        {
            "time": clock.from_micros(clock.to_micros(clock.at(DAY)) + micros(event["minute"])),
            **{"member": f"F{place}", "isin": "X", "order_id": str(event["id"]), "event": event["kind"]},
            **{"side": "BUYI" if event["bid"] else "SELL", "capacity": "DEAL", "price": Decimal(event["price"])},
            "order_type": "quote" if event["quote"] else "limit",
            **dict.fromkeys(("initial_quantity", "remaining_quantity"), Decimal(event["left"])),
        }
        for place, firm in enumerate(all_firms)
        for event in events_of(firm)
    ]
    table = store.conform(pa.Table.from_pylist(rows), orders.COLUMNS)
    return orders.Lives(table.append_column("revision", pa.array([1] * len(rows), pa.int32())), DAY)


@settings(max_examples=200)
@given(st.lists(firms, min_size=1, max_size=2), st.sampled_from(list(PLAIN)))
def test_the_fast_calculation_agrees_with_a_plain_one(all_firms, key):
    daily = Decimal(30) if key == "aim-2011" else None
    obligations = [
        Obligation(
            *(f"F{place}", "X", firm["role"], Decimal(MINIMUM), Decimal(3), False, daily),
            **{name: micros(firm[name]) for name in ("window", "excused", "stressed", "bids_suffice")},
        )
        for place, firm in enumerate(all_firms)
    ]
    found = Timeline(lives_of(all_firms), obligations, editions.every()[key].presence).totals()
    assert found == [micros(plain(firm, key, daily)) for firm in all_firms]
