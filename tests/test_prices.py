from datetime import date, timedelta

import pytest

from tests.helpers import BOND, DAY, NEXT_DAY, OTHER_BOND, SHARE, THIRD_DAY, trade

pytestmark = pytest.mark.on_both

INSTRUMENT = "isin,name,issuer,segment,type,currency,lot,trading_start,maturity,control_price,last_exercise\n"


def some(row, *names):
    return [row[name] for name in names]


def relist(venue, maturity="", control=100, kind="bond", start="2024-01-02", exercise=""):
    venue.load(
        "instruments",
        f"{INSTRUMENT}{BOND},Bond,Issuer,bonds-od,{kind},EUR,1000,{start},{maturity},{control},{exercise}",
    )


def test_cancelled_and_negotiated_trades_are_in_no_price(venue):
    venue.trades(
        trade(1, "10:00", 100, 1000),
        trade(2, "11:00", 101, 3000),
        trade(3, "12:00", 90, 5000, status="cancelled"),
        trade(4, "17:25", 110, 2000, phase="negotiated"),
        trade(5, "17:20", 102, 4000, phase="closing_auction"),
    )
    assert list(venue.price().values())[1:] == [
        *("4", "10000", "10310.00", "100.0000", "102.0000", "102.0000"),
        *("101.3750", "100.7500", "102.0000", "101.3750", "average", "95.3000", "107.4500"),
    ]


def test_a_half_is_rounded_up_once(venue):
    venue.trades(trade(1, price="100.0001"), trade(2, price="100.0000"))
    assert venue.price()["average_price"] == "100.0001"


def test_the_largest_prices_and_quantities_stay_exact(venue):
    venue.trades(trade(1, price="9999999999.99999999", quantity="9999999999999.99999"))
    # (10^10 − 10^-8)(10^13 − 10^-5) ÷ 100 = 10^21 − 2,000 + 10^-15
    assert some(venue.price(), "quantity", "turnover") == ["9999999999999.99999", "999999999999999998000.00"]


@pytest.mark.parametrize(("sequences", "last"), [((9, 8), "101.0000"), (("", ""), "102.0000")])
def test_last_at_equal_times_is_the_higher_sequence_else_the_later_row(venue, sequences, last):
    rows = [f"{n},{DAY} 10:00,{BOND},{101 + n},1000,{sequence}" for n, sequence in enumerate(sequences)]
    venue.load("trades", "\n".join(["trade_id,time,isin,price,quantity,sequence", *rows]))
    assert venue.price()["last"] == last


@pytest.mark.parametrize(
    ("days", "pct"),
    {
        365: 6,
        366: 8,
        1095: 8,
        1096: 9,
        1825: 9,
        1826: 10,
        2556: 10,
        2557: 11,
        3650: 11,
        3651: 12,
        5475: 12,
        5476: 13,
    }.items(),
)
def test_the_band_counts_days_from_the_next_trading_day(venue, days, pct):
    relist(venue, date(2026, 4, 7) + timedelta(days))  # Good Friday and Easter Monday lie between.
    assert some(venue.price("2026-04-02"), "next_low", "next_high") == [f"{100 - pct}.0000", f"{100 + pct}.0000"]


@pytest.mark.parametrize(("price", "limits"), [("50", ["43.5000", "56.5000"]), ("49.99", ["37.0000", "62.9800"])])
def test_limits_double_under_fifty_and_no_maturity_is_the_last_band(venue, price, limits):
    venue.trades(trade(1, price=price, isin=OTHER_BOND))
    assert some(venue.price(isin=OTHER_BOND), "next_low", "next_high") == limits


def test_limits_start_from_the_published_reference(venue):
    relist(venue, control="99.99996")
    assert some(venue.price(), "reference_price", "next_high") == ["100.0000", "106.0000"]


def test_no_reference_price_means_no_limits_and_limits_are_for_debt(venue):
    relist(venue, kind="certificate")
    assert some(venue.price(), "reference_source", "next_low") == ["control", ""]
    assert some(venue.price(isin=OTHER_BOND), "reference_price", "reference_source", "next_low") == ["", "", ""]


def test_the_average_carries_over_days_with_no_trade(venue):
    venue.trades(trade(1, price=98))
    venue.trades(trade(1, price=120, day=NEXT_DAY, phase="negotiated"))
    assert some(venue.price(THIRD_DAY), "average_price", "reference_price", "reference_source") == [
        "98.0000",
        "98.0000",
        "carried",
    ]


def test_a_price_made_before_the_trading_start_survives_an_empty_close(venue):
    relist(venue, start=THIRD_DAY)
    venue.trades(trade(1, price=90))
    assert BOND not in [row["isin"] for row in venue.closed("prices", NEXT_DAY)]
    assert some(venue.price(THIRD_DAY), "reference_price", "reference_source") == ["90.0000", "carried"]


@pytest.mark.parametrize(
    ("facts", "last_day", "removed"),
    [
        ({"maturity": "2026-04-08"}, "2026-04-01", "2026-04-02"),
        ({"kind": "covered_warrant", "exercise": "2026-03-05"}, "2026-03-03", "2026-03-04"),
    ],
)
def test_an_instrument_has_a_row_until_its_removal(venue, facts, last_day, removed):
    relist(venue, **facts)
    assert BOND in [row["isin"] for row in venue.closed("prices", last_day)]
    assert BOND not in [row["isin"] for row in venue.closed("prices", removed)]


@pytest.mark.parametrize(
    ("day", "trades", "expected"),
    [
        (DAY, [("17:25", 6, ""), ("17:35:20", 7, "closing_auction")], ["7.0000", "auction"]),
        (DAY, [("17:25", 6, ""), ("17:37:30", 7, "volatility_auction")], ["7.0000", "auction"]),
        (DAY, [("17:19:59", 9, ""), ("17:20", 6, ""), ("17:29", 7, "")], ["6.5000", "last_minutes"]),
        (DAY, [("09:00:30", 9, "opening_auction"), ("17:19", 6, "")], ["6.0000", "last_trade"]),
        (DAY, [("17:25", 9, "negotiated")], ["5.0000", "control"]),
        ("2015-11-03", [("17:14", 9, ""), ("17:16", 6, ""), ("17:24", 7, "")], ["6.5000", "last_minutes"]),
    ],
)
def test_aim_reference_price(venue, day, trades, expected):
    rows = [trade(n, clock, price, day=day, isin=SHARE, phase=phase) for n, (clock, price, phase) in enumerate(trades)]
    venue.trades(*rows, options=["--segment", "aim"])
    assert some(venue.price(day, "aim", SHARE), "reference_price", "reference_source") == expected


def test_aim_carries_its_reference_but_not_its_average(venue):
    venue.trades(trade(1, "10:00", 6, isin=SHARE), trade(2, "11:00", 8, isin=SHARE), options=["--segment", "aim"])
    assert some(venue.price(DAY, "aim", SHARE), "turnover", "average_price", "next_low") == ["14000.00", "7.0000", ""]
    assert some(venue.price(NEXT_DAY, "aim", SHARE), "average_price", "reference_price", "reference_source") == [
        "",
        "8.0000",
        "carried",
    ]


def test_aim_pro_takes_aims_members_and_its_one_auction(venue):
    venue.trades(trade(1, "17:35:10", 6, isin=SHARE, phase="closing_auction"), options=["--segment", "aim-pro"])
    assert some(venue.price(DAY, "aim-pro", SHARE), "reference_price", "reference_source") == ["6.0000", "auction"]
    assert venue.price(DAY, "aim", SHARE)["trades"] == "0"


def test_rfq_has_an_average_and_no_reference(venue):
    venue.trades(trade(1, price="99.125", phase="rfq"), options=["--segment", "rfq"])
    assert some(venue.price(DAY, "rfq"), "turnover", "average_price", "reference_price", "next_low") == [
        "991.25",
        "99.1250",
        "",
        "",
    ]
    assert venue.price(DAY)["trades"] == "0"
