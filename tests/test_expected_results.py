"""Whole days against results that were worked out elsewhere."""

import random
import subprocess
import sys
from collections import defaultdict

import pytest

from tests import oracle
from tests.helpers import BOND, CLOSE, ORDERS, SHARED, event, needs_shared, rows_of

pytestmark = pytest.mark.on_both

DAYS = ("2026-03-27", "2026-03-30")  # The clocks change between them.
REAL = SHARED / "real"


def agrees(report, path):
    expected = rows_of(path.read_text())
    assert [{name: row[name] for name in expected[0]} for row in report] == expected


def test_two_days_agree_to_the_last_digit(empty):
    empty.load_folder(CLOSE, *DAYS)
    for day in DAYS:
        empty.run("close_day", day)
        for kind in ("prices", "otr", "presence"):
            agrees(empty.report(kind, day), CLOSE / f"expected-{kind}-{day}.csv")
        assert empty.report("gaps", day) == []


def test_rows_in_any_order_and_in_parts_give_the_same_day(empty):
    empty.load_folder(CLOSE)
    for kind in ("trades", "orders"):
        header, *rows = (CLOSE / f"{kind}-{DAYS[0]}.csv").read_text().splitlines()
        random.Random(1).shuffle(rows)
        third = len(rows) // 3
        for part in (rows[: 2 * third], rows[third:]):  # The parts overlap.
            empty.load(kind, "\n".join([header, *part]))
    for kind in ("prices", "otr", "presence"):
        agrees(empty.closed(kind, DAYS[0]), CLOSE / f"expected-{kind}-{DAYS[0]}.csv")


def test_one_file_may_hold_both_days(empty):
    empty.load_folder(CLOSE)
    for kind in ("trades", "orders"):
        first, second = ((CLOSE / f"{kind}-{day}.csv").read_text() for day in DAYS)
        empty.load(kind, first + second.partition("\n")[2])
        assert "mid-life" not in empty.told
    for kind in ("prices", "otr", "presence"):
        agrees(empty.closed(kind, DAYS[1]), CLOSE / f"expected-{kind}-{DAYS[1]}.csv")


@needs_shared
def test_real_bond_trades(empty):
    empty.load("instruments", REAL / "bond-trades/instruments.csv")
    empty.load("trades", REAL / "bond-trades/trades.csv")
    agrees(empty.closed("prices", "2023-05-10"), REAL / "bond-trades/expected-prices.csv")


@needs_shared
def test_real_order_log(empty):
    for kind in ("members", "instruments"):
        empty.load(kind, REAL / f"order-log/{kind}.csv")
    empty.load("orders", REAL / "order-log/orders-2015-11-03.csv", "--segment", "aim")
    assert "starts mid-life × 156" in empty.told
    assert "entered twice × 4" in empty.told
    agrees(empty.closed("otr", "2015-11-03", "aim"), REAL / "order-log/expected-otr.csv")


def quotes_by_instrument(events):
    found = defaultdict(list)
    for row in events:
        if row["member"].startswith("S"):
            found[row["isin"]].append(row)
    return found


def test_the_oracle_itself_agrees_with_the_expected_files():
    events = rows_of((CLOSE / f"orders-{DAYS[0]}.csv").read_text())
    ratios, presence = (rows_of((CLOSE / f"expected-{kind}-{DAYS[0]}.csv").read_text()) for kind in ("otr", "presence"))
    assert oracle.ratios(events) == [list(row.values()) for row in ratios]
    quotes = quotes_by_instrument(events)
    assert [oracle.compliant_seconds(quotes[row["isin"]]) for row in presence] == [
        row["compliant_seconds"] for row in presence
    ]


@needs_shared
@pytest.mark.parametrize("seed", [7, 8])
def test_generated_days_agree_with_the_oracle(empty, seed):
    options = ["--events", "20000", "--instruments", "12", "--seed", str(seed), "--days", *DAYS]
    subprocess.run([sys.executable, SHARED / "tools/make_days.py", empty.folder, *options], check=True)
    empty.load_folder(empty.folder, *DAYS)
    open_quantity = {}
    for day in DAYS:
        events = rows_of((empty.folder / f"orders-{day}.csv").read_text())
        assert [list(row.values())[:8] for row in empty.closed("otr", day)] == oracle.ratios(
            events, 1000, open_quantity
        )
        found = {row["isin"]: row["compliant_seconds"] for row in empty.report("presence", day)}
        assert found == {isin: oracle.compliant_seconds(rows) for isin, rows in quotes_by_instrument(events).items()}


def restless_specialist(rng):
    """Many fills, small amendments, rejections and orders that do not count, some at the same instant."""
    second, live = 8 * 3600 + 50 * 60, {}
    while second < 17 * 3600 + 600:
        second += rng.choice([0, 1, 20, 100, 299, 300, 301])
        clock = f"{second // 3600:02}:{second // 60 % 60:02}:{second % 60:02}"
        kind = rng.choice(["NEWO", "NEWO", "REME", "REME", "REMA", "PARF", "PARF", "FILL", "CAME", "CAMO", "REMO"])
        if kind == "NEWO" or not live:
            kind, key = "NEWO", f"O{rng.getrandbits(48)}"
            odd = rng.choice([{}, {}, {}, {}, {"capacity": "AOTC"}, {"restriction": "VFAR"}])
            live[key] = {"side": rng.choice(["BUYI", "SELL"])} | odd
        else:
            key = rng.choice(sorted(live))
        order = live[key]
        if kind in ("NEWO", "REME"):
            prices = [98.9, 99, 99.5] if order["side"] == "BUYI" else [100, 100.2, 100.7]
            size = rng.choice([5000, 19000, 20000, 21000, 40000])
            order |= {"price": rng.choice(prices), "initial": size, "left": size}
        elif kind in ("PARF", "REMA"):
            order["left"] -= order["left"] // 2 if kind == "PARF" else 0
        elif kind != "REMO":
            del live[key]
            order["left"] = 0
        yield event(clock, key, kind, **order)


@pytest.mark.parametrize("seed", range(12))
def test_a_restless_specialist_agrees_with_the_oracle(venue, seed):
    lines = list(restless_specialist(random.Random(seed)))
    events = rows_of("\n".join([ORDERS, *lines]))
    venue.orders(*lines)
    (presence,) = venue.closed("presence")
    assert (presence["isin"], presence["compliant_seconds"]) == (BOND, oracle.compliant_seconds(events))
    assert [list(row.values())[:8] for row in venue.report("otr")] == oracle.ratios(events)
