"""Accrued interest and yield: by hand, and against QuantLib on seeded random bonds."""

import random
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction

import pytest
import QuantLib as ql
from dateutil.relativedelta import relativedelta

from listing.bonds.rules import DAY_COUNTS, Bond, Lack, bond_of, day_count_of
from listing.models import Instrument, Listing
from tests.helpers import BOND, OTHER_BOND

day = date.fromisoformat
JUNE = day("2031-06-15")


@pytest.mark.parametrize(
    ("bond", "settlement", "accrued"),
    [
        (Bond(Decimal(4), JUNE), "2026-03-04", Fraction(4 * 262, 365)),
        (Bond(Decimal(4), JUNE), "2028-03-04", Fraction(4 * 263, 366)),
        (Bond(Decimal(4), JUNE, frequency=2), "2026-03-04", Fraction(2 * 79, 182)),
        (Bond(Decimal(4), JUNE, "30E/360"), "2026-03-31", Fraction(4 * 285, 360)),
        (Bond(Decimal(4), JUNE, "ACT/360"), "2026-03-04", Fraction(4 * 262, 360)),
        (Bond(Decimal(4), JUNE, "ACT/365"), "2028-03-04", Fraction(4 * 263, 365)),
        (Bond(Decimal(4), JUNE), "2026-06-15", 0),
        (Bond(Decimal(4), JUNE), "2031-06-15", 0),
        (Bond(Decimal(), JUNE), "2026-03-04", 0),
        # At a month's end: from 31 December.
        (Bond(Decimal(4), day("2031-06-30"), frequency=2), "2026-01-31", Fraction(2 * 31, 181)),
        # A short first coupon, and the days before it starts.
        (Bond(Decimal(4), JUNE, interest_start=day("2026-02-01")), "2026-03-04", Fraction(4 * 31, 365)),
        (Bond(Decimal(4), JUNE, interest_start=day("2026-02-01")), "2026-01-20", 0),
        # A long one: 134 days of a year of 365, then 261 of a year of 366.
        (
            Bond(Decimal(4), JUNE, interest_start=day("2027-02-01"), first_coupon=day("2028-06-15")),
            "2028-03-02",
            4 * (Fraction(134, 365) + Fraction(261, 366)),
        ),
    ],
)
def test_accrued_interest_by_hand(bond, settlement, accrued):
    assert bond.accrued(day(settlement)) == accrued


@pytest.mark.parametrize(
    ("bond", "price", "settlement", "pct"),
    [
        (Bond(Decimal(4), JUNE), 100, "2026-06-15", "4"),
        (Bond(Decimal(4), JUNE, frequency=2), 100, "2026-06-15", "4.04"),
        (Bond(Decimal(), JUNE), 64, "2029-06-15", "25"),
        (Bond(Decimal(), JUNE), 125, "2030-06-15", "-20"),
    ],
)
def test_yield_by_hand(bond, price, settlement, pct):
    assert bond.yield_pct(Decimal(price), day(settlement)) == Decimal(pct)


def test_no_yield_at_maturity_or_where_it_is_absurd():
    bond = Bond(Decimal(4), JUNE)
    assert bond.yield_pct(Decimal(100), JUNE) is bond.yield_pct(Decimal("0.01"), JUNE - timedelta(1)) is None


def in_quantlib(bond):
    def at(when):
        return ql.Date(when.day, when.month, when.year) if when else ql.Date()

    rule = ql.Unadjusted, ql.Unadjusted, ql.DateGeneration.Backward, (bond.maturity + timedelta(1)).day == 1
    period = ql.Period(12 // bond.frequency, ql.Months)
    schedule = ql.Schedule(
        at(bond.interest_start), at(bond.maturity), period, ql.NullCalendar(), *rule, at(bond.first_coupon)
    )
    counters = ql.ActualActual(ql.ActualActual.ISMA, schedule), ql.Thirty360(ql.Thirty360.European)
    counter = dict(zip(DAY_COUNTS, (*counters, ql.Actual360(), ql.Actual365Fixed()), strict=True))[bond.day_count]
    return ql.FixedRateBond(0, 100, schedule, [float(bond.coupon) / 100], counter, ql.Unadjusted), counter, at


@pytest.mark.parametrize("day_count", DAY_COUNTS)
def test_random_bonds_agree_with_quantlib(day_count):
    for seed in range(120):
        rng = random.Random(seed)
        maturity = date(rng.randint(2029, 2040), rng.randint(1, 12), 1) + relativedelta(day=rng.choice([1, 15, 27, 31]))
        frequency, month_end = rng.choice([1, 2, 4]), 31 * (maturity.day > 27)
        first = maturity - relativedelta(years=maturity.year - 2026, day=month_end)
        start = first - timedelta(rng.randint(5, 2 * 360 // frequency - 5))  # Short or long.
        bond = Bond(Decimal(rng.randrange(0, 900)) / 100, maturity, day_count, frequency, start, first)
        settlement, price = start + timedelta(rng.randrange(700)), Decimal(rng.randrange(70_000, 120_000)) / 1000
        theirs, counter, at = in_quantlib(bond)
        ql.Settings.instance().evaluationDate = at(start)
        assert float(bond.accrued(settlement)) == pytest.approx(theirs.accruedAmount(at(settlement)), abs=1e-10), bond
        clean = ql.BondPrice(float(price), ql.BondPrice.Clean)
        found = theirs.bondYield(clean, counter, ql.Compounded, ql.Annual, at(settlement), 1e-13, 500)
        assert float(bond.yield_pct(price, settlement)) == pytest.approx(100 * found, abs=1e-8), (bond, settlement)


def test_a_day_count_is_read_however_it_is_spelled_and_never_guessed():
    spelled = ["act/act", "Actual/Actual (ICMA)", "30e/360", "ACT / 360", "Act/365 Fixed"]
    assert list(map(day_count_of, spelled)) == ["ACT/ACT ICMA", *DAY_COUNTS]
    assert [day_count_of(text) for text in ("30/360", "ACT/ACT ISDA", "ACT/365L")] == [None] * 3


def test_what_the_register_lacks_is_named():
    four = Decimal(4)
    assert [bond_of(four, None, "ACT/ACT"), bond_of(None, JUNE, "ACT/ACT")] == [Lack.MATURITY, Lack.COUPON]
    assert (bond_of(four, JUNE, ""), bond_of(Decimal(), JUNE, "")) == (Lack.DAY_COUNT, Bond(Decimal(), JUNE))
    assert bond_of(four, JUNE, "ACT/ACT", 1, None, day("2026-12-15")) == Lack.SCHEDULE
    assert bond_of(four, JUNE, "ACT/ACT", 2, day("2026-12-15"), day("2026-12-15")) == Lack.SCHEDULE


def test_the_instruments_page_and_the_api_work_it_out_from_an_imported_register(office, empty):
    empty.load(
        "instruments",
        "isin;name;issuer;segment;type;currency;lot;trading_start;cedola;day_count;frequenza;data di godimento\n"
        f"{BOND};Bond;Issuer;rfq;bond;EUR;1000;2024-01-02;4,00;ACT/ACT;semestrale;15/12/2023",
    )
    listing = Listing.objects.get(instrument__isin=BOND, segment="rfq").pk
    found = office.get("a", f"listings/{listing}/yield/?price=100")
    assert (found["settlement_date"], found["accrued_interest"]) == ("2026-03-04", "0.868132")  # 2 × 79 ÷ 182
    page = office.client("a").get(f"/instruments/{listing}/?price=100&settlement_date=2026-06-15").text
    assert "4.0400" in page
    late = office.send("a", "GET", f"listings/{listing}/yield/?price=100&settlement_date=2026-12-15", {}, 400)
    assert "matures on 15 Dec 2026" in str(late)
    perpetual = Instrument.objects.get(isin=OTHER_BOND).get_absolute_url()
    assert "has no maturity" in office.client("a").get(f"{perpetual}?price=100").text
