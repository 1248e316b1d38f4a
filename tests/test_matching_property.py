"""Seeded flows of messages: what must hold on every one, and that a simulated day replays with no difference."""

from collections import Counter
from datetime import date
from decimal import Decimal

import pytest

from tests.floor import OLD_MONDAY, PRICE, QUANTITY, Floor, bond, share
from tests.flows import as_csv, bond_trades, flow
from tests.helpers import DAY, NEXT_DAY, THIRD_DAY, rows_of
from trading.matching.reasons import Reason
from vorvel.demo.registers import made_up_isin

pytestmark = pytest.mark.on_sqlite
TERMS = {
    "bond": bond(),
    "long bond": bond(maturity=None),
    "share": share(),
    "share in 2012": share(OLD_MONDAY),
    "professional share": share(segment="aim-pro"),
}


def each_message(floor, seed):
    for row in flow(seed, str(floor.terms.day), "X", 250, on_aim=not floor.terms.percent):
        more = {name: row[name] for name in ("validity", "restriction", "capacity", "order_type", "counterparty")}
        start = f"{row['time']:%H:%M:%S}", row["member"] + row["order_id"], row["event"], row["side"]
        floor.send(
            floor.message(
                *start, row["initial_quantity"], row["price"], row["stop_price"], row["displayed_quantity"], **more
            )
        )
        yield row


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("name", TERMS)
def test_quantity_is_conserved_and_the_continuous_book_never_crosses(name, seed):
    floor = Floor(TERMS[name], late=30)
    for _row in each_message(floor, seed):
        showing = [o for o in floor.session.orders.values() if not (o.stop_price or o.entry.restriction)]
        bids, asks = ([order.price for order in showing if order.is_buy == side] for side in (True, False))
        if floor.phase == "continuous":
            assert all(bids + asks)
            assert max(bids, default=0) < min(asks, default=10**20)
    left, filled, traded = Counter(), Counter(), Counter()
    for event in (event for event in floor.close().tape.events if event.kind != "REMO"):
        order = event.entry.order_id
        if event.deal:
            assert event.remaining == left[order] - event.deal.quantity >= 0
            filled[event.entry.side] += event.deal.quantity
            assert not event.price or (event.price - event.deal.price) * (1 if event.entry.side == "BUYI" else -1) >= 0
        elif event.kind in ("TRIG", "REMA"):
            assert event.remaining == left[order]
        left[order] = event.remaining
    for deal in floor.tape.deals:
        traded.update(dict.fromkeys(["BUYI", "SELL"], deal.quantity * (deal.phase != "negotiated")))
    assert filled == traded
    assert {order: quantity // QUANTITY for order, quantity in (+left).items()} == floor.open
    reasons = {event.why.reason for event in floor.tape.events if event.why}
    assert reasons <= set(floor.terms.edition.matching_articles)


def far(price, base, pct):
    return abs(price - base) * 100 > base * Decimal(pct)


@pytest.mark.parametrize(("name", "first", "second"), [("bond", 6, "3"), ("long bond", 13, "6.5")])
def test_no_trade_on_bonds_order_driven_passes_a_limit(name, first, second):
    halts = 0
    for seed in range(25):
        floor = Floor(TERMS[name])
        list(each_message(floor, seed))
        prices = [deal.price for deal in floor.close().tape.deals if deal.phase == "continuous"]
        assert not any(far(price, 100 * PRICE, first) for price in prices)
        assert not any(far(price, before, second) for before, price in zip(prices, prices[1:], strict=False))  # noqa: RUF007
        assert not any(far(deal.price, 100 * PRICE, 10) for deal in floor.tape.deals[len(prices) :])
        halts += sum(change.phase == "halt" for change in floor.tape.phases)
    assert halts > 10


@pytest.mark.parametrize("name", ["share", "share in 2012"])
def test_no_trade_on_aim_passes_a_limit(name):
    causes = Counter()
    for seed in range(25):
        floor = Floor(TERMS[name])
        list(each_message(floor, seed))
        deals = [deal for deal in floor.close().tape.deals if deal.phase != "negotiated"]
        resumed = [change.time for change in floor.tape.phases if change.phase == "continuous"]
        static, last = 10 * PRICE, None
        for deal in deals:
            is_continuous = deal.phase == "continuous"
            assert not far(deal.price, static, 10)
            assert not (is_continuous and far(deal.price, last.price if last else static, 5))
            follows_idle_auction = any((last.time if last else 0) < time <= deal.time for time in resumed)
            static, last = deal.price if follows_idle_auction or not is_continuous else static, deal
        causes.update(change.why.reason for change in floor.tape.phases if change.why)
    assert set(causes) == {Reason.STATIC_LIMIT, Reason.DYNAMIC_LIMIT}


def listed(venue, segment, count):
    isins, kind = [made_up_isin(number) for number in range(count)], "bond" if segment == "bonds-od" else "share"
    facts = "1000,2026-12-15,100,," if kind == "bond" else "100,,10,D,1000"
    header = "isin,name,issuer,segment,type,currency,trading_start,lot,maturity,control_price,liquidity_band,ems"
    venue.load(
        "instruments", "\n".join([header, *(f"{i},{i},I,{segment},{kind},EUR,2011-05-02,{facts}" for i in isins)])
    )
    duty = "20000,1" if kind == "bond" else ","
    header = "member,isin,segment,valid_from,min_quantity,max_spread_pct"
    venue.load("specialists", "\n".join([header, *(f"S,{isin},{segment},2011-05-02,{duty}" for isin in isins)]))
    return isins


def simulate(venue, rows, segment, name="out"):
    venue.run("simulate", venue.file(as_csv(rows)), "--segment", segment, "--out", venue.folder / name, "--seed", 3)
    return venue.folder / name


def test_other_flows_give_the_trades_of_a_separate_calculation(venue):
    flows = {isin: flow(1, DAY, isin, 400, on_aim=False) for isin in listed(venue, "bonds-od", 25)}
    out = simulate(venue, [row for rows in flows.values() for row in rows], "bonds-od")
    made = rows_of((out / "trades.csv").read_text())
    for isin, rows in flows.items():
        own = [
            (Decimal(t["price"]), int(t["quantity"]), t["phase"], t["buy_order"], t["sell_order"])
            for t in made
            if t["isin"] == isin
        ]
        assert own == bond_trades(rows)
    assert len(made) > 1500


@pytest.mark.parametrize(
    ("segment", "days"),
    [
        ("bonds-od", [DAY, NEXT_DAY, THIRD_DAY]),
        ("aim", [DAY, NEXT_DAY, THIRD_DAY]),
        ("aim", [str(OLD_MONDAY), str(date(2012, 3, 6))]),
        ("aim-pro", [DAY, NEXT_DAY]),
    ],
)
def test_simulated_days_once_imported_replay_with_no_difference(venue, segment, days):
    venue.set(segment, throttle_per_second=1)
    if days[0] == DAY and segment != "bonds-od":
        venue.set(segment, stability_seconds=10, stability_repeats=3, large_trade_value=15_000)
    isins = listed(venue, segment, 10)
    rows = [row for day in days for isin in isins for row in flow(2, day, isin, 150, segment != "bonds-od")]
    out = simulate(venue, rows, segment)
    for kind in ("orders", "trades"):
        venue.load(kind, out / f"{kind}.csv", "--segment", segment)
    assert "more messages in this second" in (out / "orders.csv").read_text()
    for day in days:
        assert rows_of(venue.run("replay", day, "--segment", segment)) == []
        assert "Instruments: 10," in venue.told
