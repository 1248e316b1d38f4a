"""The conditions, the loss and the fee, through the command."""

import json

import pytest
from django.core.management import CommandError

from listing.models import Instrument, Listing
from tests.helpers import BOND, DAY, OTHER_BOND, ROOT, SHARE, rows_of, trade

CASES = ROOT / "tests" / "data" / "errors"
AIM, RFQ = ["--segment", "aim"], ["--segment", "rfq"]


def assess(venue, ids, fair, *options, at="10:05", member="A"):
    given = ["--day", DAY, "--member", member, "--requested-at", at, "--fair-price", fair]
    return json.loads(venue.run("assess_error", *ids.split(), *given, *options))


def test_every_row_of_the_shared_cases(empty):
    for kind in ("members", "instruments"):
        empty.load(kind, CASES / f"{kind}.csv")
    for segment in ("bonds-od", "rfq", "aim"):
        empty.load("trades", CASES / f"trades-{segment}.csv", "--segment", segment)
    rows = rows_of((CASES / "requests.csv").read_text())
    assert len(rows) == 15
    for row in rows:
        options = [
            f"--{name.replace('_', '-')}={row[name]}"
            for name in ("segment", "day", "member", "requested_at", "fair_price")
        ]
        found = json.loads(
            empty.run("assess_error", *row["trade_ids"].split(), *options, *["--agreed"] * (row["agreed"] == "yes"))
        )
        assert (found["admissible"], found["failed"], found["loss"]) == (
            not row["failed"],
            row["failed"].split(),
            row["loss"],
        ), row
        assert found["fee"] == (row["fee"] or None), row


def test_a_seller_loses_below_the_fair_price_and_gains_offset_losses(venue):
    venue.trades(trade(1, price=96, quantity=100_000), trade(2, price="100.5", quantity=100_000))
    assert assess(venue, "1", 100, "--agreed", member="B")["loss"] == "4000.00"
    assert assess(venue, "1 2", 100, "--agreed", member="b")["loss"] == "3500.00"
    assert assess(venue, "1", 100, "--agreed")["loss"] == "-4000.00"


def test_the_loss_is_judged_before_rounding(venue):
    venue.trades(trade(1, price="103.000001", quantity=100_000))
    found = assess(venue, "1", 100, "--agreed")
    assert (found["admissible"], found["loss"]) == (True, "3000.00")


def test_two_instruments_fail_on_the_order_book(venue):
    venue.trades(trade(1, price=110, quantity=100_000), trade(2, price=110, isin=OTHER_BOND))
    assert assess(venue, "1 2", 100, "--agreed")["failed"] == ["instrument"]


def test_a_loss_in_dollars_uses_the_rate_of_the_friday_before(venue):
    Instrument.objects.filter(isin=BOND).update(currency="USD")
    venue.trades(trade(1, price="103.6", quantity=100_000))
    with pytest.raises(CommandError, match="import_rates"):
        assess(venue, "1", 100, "--agreed")
    venue.load("rates", "date,USD\n2026-02-27,1.25\n2026-03-02,1\n")
    found = assess(venue, "1", 100, "--agreed")
    assert (found["loss"], found["failed"]) == ("2880.00", ["loss"])


def test_the_tariff_fee_is_only_without_agreement(venue):
    venue.set(cancellation_fee=600)
    venue.trades(trade(1))
    assert [assess(venue, "1", 90, *agreed)["fee"] for agreed in ([], ["--agreed"])] == ["600.00", None]


@pytest.mark.parametrize(
    ("price", "failed"), [("102", ["deviation"]), ("102.001", []), ("97.999", []), ("98", ["deviation"])]
)
def test_on_rfq_a_price_must_pass_the_threshold(venue, price, failed):
    venue.set("rfq", rfq_deviation_pct=2)
    venue.trades(trade(1, price=price, phase="rfq"), options=RFQ)
    assert assess(venue, "1", 100, *RFQ)["failed"] == failed


@pytest.mark.parametrize(
    ("fair", "price", "phase", "beyond"),
    [
        # Band A has a tick of 0.05 from 5 to 10, and of 0.1 above. 8.03 × 1.05 = 8.4315, and × 0.95 = 7.6285.
        ("8.03", "8.45", "", False),
        ("8.03", "8.46", "", True),
        ("8.03", "7.65", "", False),
        ("8.03", "7.64", "", True),
        ("9.66", "10.1", "", False),  # 10.143, at the tick of that price.
        ("9.66", "10.12", "", True),
        ("8", "8.8", "opening_auction", False),  # The static limit of 10 %.
        ("8", "8.85", "closing_auction", True),
    ],
)
def test_aims_band_is_rounded_to_the_nearest_tick(venue, fair, price, phase, beyond):
    Listing.objects.update(liquidity_band="A")
    venue.trades(trade(1, price=price, phase=phase, isin=SHARE), options=AIM)
    assert ("deviation" not in assess(venue, "1", fair, *AIM)["failed"]) == beyond


def test_on_the_professional_segment_the_whole_day_is_an_auction(venue):
    venue.trades(trade(1, price="5.4", isin=SHARE), options=["--segment", "aim-pro"])
    assert "deviation" in assess(venue, "1", 5, "--segment", "aim-pro")["failed"]


def test_on_aim_the_trades_must_come_from_one_order(venue):
    rows = [f"{n},{DAY} 10:00,{SHARE},9,20000,A,B,{order},S{n}" for n, order in enumerate("XXY")]
    venue.load(
        "trades", "\n".join(["trade_id,time,isin,price,quantity,buyer,seller,buy_order,sell_order", *rows]), *AIM
    )
    assert assess(venue, "0 1", 8, *AIM)["failed"] == []
    assert assess(venue, "0 2", 8, *AIM)["failed"] == ["order"]


def test_aims_fee_stops_at_its_maximum(venue):
    venue.trades(*(trade(n, isin=SHARE) for n in range(296)), options=AIM)
    fees = [assess(venue, " ".join(map(str, range(count))), 8, *AIM)["fee"] for count in (70, 71, 294, 296)]
    assert fees == ["250.00", "260.00", "2490.00", "2500.00"]


@pytest.mark.parametrize(
    ("ids", "given", "reason"),
    [
        ("1", {"member": "S"}, "Not a trade of this firm: 1"),
        ("2", {}, "Already cancelled: 2"),
        ("1 3", {}, "Not imported for this segment and day: 3"),
        ("1", {"member": "Z"}, "No firm has the code"),
        ("1", {"at": "09:59"}, "Made after the request: 1"),
        ("1", {"at": "soon"}, "--requested-at"),
    ],
)
def test_refusals_give_their_reason(venue, ids, given, reason):
    venue.trades(trade(1), trade(2, status="cancelled"))
    with pytest.raises(CommandError, match=reason):
        assess(venue, ids, 100, **given)


def test_a_time_with_an_offset_is_the_same_instant(venue):
    venue.trades(trade(1, price=110, quantity=100_000))
    times = [f"{DAY}T10:00:00Z", f"{DAY}T10:00:00.000001Z"]
    assert [assess(venue, "1 1", 100, "--agreed", at=at)["failed"] for at in times] == [[], ["time"]]
