"""A placement that is under way, and one that waits for Listing."""

from datetime import date, timedelta
from typing import Any

from trading.placements.forms import TickForm
from vorvel.base import clock
from vorvel.calendars.models import VenueCalendars
from vorvel.cases.models import Case
from vorvel.demo import registers
from vorvel.demo.acting import MANAGER, Story, begin, take, user

OFFICER = "listing"


def terms(number: int, issuer: str, start: date, **more: Any) -> dict[str, Any]:
    calendars = VenueCalendars().for_currency("EUR")
    end = calendars.trading.shift(start, 9)
    settlement = calendars.trading.on_or_after(calendars.settlement.shift(end, 3))
    settlement = calendars.settlement.on_or_after(settlement)
    return {
        "isin": registers.made_up_isin(number),
        "name": f"{issuer} 3.8% {settlement.year + 5}",
        "type": "bond",
        "currency": "EUR",
        "issuer": issuer,
        "issuer_lei": registers.lei(issuer),
        "issuer_kind": "widely_held",
        "denomination": 1000,
        "coupon": "3.8",
        "coupon_frequency": 2,
        "day_count": "ACT/ACT",
        "interest_start": settlement,
        "maturity": settlement + timedelta(1826),
        "redemption": "At par, all at maturity",
        "depository": "Example Depository",
        "amount": 20_000_000,
        "price": "99.75",
        "minimum": 5000,
        "starts_on": start,
        "ends_on": end,
        "settlement_date": settlement,
        "auction": "pro_rata",
        "secondary": True,
        "file": "final-terms",
    } | more


def announced(number: int, issuer: str, start: date, **more: Any) -> Case:
    case = begin("placement", "file", "bonds-od", "member-a", **terms(number, issuer, start, **more))
    form = TickForm(case=case, user=user(OFFICER))
    items = [name for name, _label in form.fields["items"].choices]  # type: ignore[attr-defined]
    take(case, "tick", OFFICER, items=items, finding="met", document=next(iter(form.evidence)))
    take(case, "propose", OFFICER)
    take(case, "approve", MANAGER)
    return take(case, "announce", OFFICER)


def under_way(start: date) -> Story:
    yield (clock.today() - start).days + 8
    announced(800, registers.BOND_ISSUERS[2], start, conditions="No commission is charged to subscribers.")


def filed() -> Story:
    start = VenueCalendars().trading.on_or_after(clock.today() + timedelta(14))
    yield 5
    issuer = "Porti di Fantasia"
    case = begin("placement", "name-issuer", "bonds-od", "member-b", issuer=issuer)
    yield 1
    take(case, "file", "member-b", **terms(801, issuer, start, auction="none", amount=8_000_000))
