"""Admission requests of each type and at each stage, and some life on the market."""

from datetime import timedelta
from itertools import count
from typing import Any

from listing.admission.checklist import Checklists
from listing.admission.review import TickForm
from listing.models import Listing
from membership.models import Firm
from vorvel.base import clock
from vorvel.calendars.models import VenueCalendars
from vorvel.cases.models import Case
from vorvel.demo import registers
from vorvel.demo.acting import MANAGER, Story, begin, take

OFFICER, HEAD = "listing", "head-of-listing"
BY_TYPE: dict[str, dict[str, Any]] = {
    "subordinated_bond": {"issuer_kind": "bank", "website": "https://bank.example.org", "offers_specialist": True},
    "convertible_bond": {"issuer_kind": "investment_company"},
    "securitisation_note": {"outstanding": 40_000_000, "rating": "BBB (Example Ratings)"},
    "certificate": {
        "issuer_kind": "bank",
        "underlying": "A made-up index",
        "tick": "0.01",
        "lot": 1,
        "denomination": 1,
    },
    "fund_unit": {"liquidity_band": "A", "lot": 1, "denomination": 1, "maturity": "", "coupon": ""},
    "share": {"liquidity_band": "A", "lot": 300, "control_price": 5, "ems": 1500, "specialist": "GAMMA"},
}
BY_TYPE["covered_warrant"] = BY_TYPE["certificate"]


class Requests:
    def __init__(self) -> None:
        self.numbers = count(900)

    def facts(self, kind: str, start_in: int = 30, **more: Any) -> dict[str, Any]:
        number, today = next(self.numbers), clock.today()
        issuer = {"share": "Nuova Matricola Esempio", "convertible_bond": "Holding Immaginaria"}.get(
            kind, "Banca Esempio"
        )
        debt = {"maturity": today + timedelta(1900), "coupon": "3.5", "day_count": "ACT/ACT", "denomination": 1000}
        return {
            "isin": registers.made_up_isin(number),
            "name": f"{issuer} {kind.replace('_', ' ')} {number}",
            "type": kind,
            "issuer_kind": "bank",
            "currency": "EUR",
            "issuer": issuer,
            "issuer_lei": registers.lei(issuer),
            **({} if kind == "share" else debt),
            "accounts_date": today - timedelta(200),
            "price_documents_date": today - timedelta(20),
            "lot": 1000,
            "control_price": 100,
            "trading_start": VenueCalendars().trading.on_or_after(today + timedelta(start_in)),
            "depository": "Example Depository",
            "compartment": "domestic",
            "min_quantity": 20_000,
            "max_spread_pct": 1,
            **BY_TYPE.get(kind, {}),
            **more,
        }

    def drafted(self, who: str, *kinds: str, segment: str = "bonds-od", **more: Any) -> Case:
        staff = "staff-" * (who == OFFICER)
        case = begin("admission", "prepare" if staff else "start", segment, who)
        for kind in kinds:
            take(case, f"{staff}add", who, **self.facts(kind, **more))
        return take(case, "attach", who, what="Prospectus and declarations", file="prospectus")

    def submitted(self, who: str, *kinds: str, **more: Any) -> Case:
        return take(self.drafted(who, *kinds, **more), "begin" if who == OFFICER else "submit", who)

    def stories(self) -> list[Story]:
        return [self.to_the_market(), self.under_way(), self.on_the_market()]

    def to_the_market(self) -> Story:
        yield 75
        first = self.submitted("member-a", "subordinated_bond", offers_specialist=False)
        yield 60
        bulk(bulk(referred(first), "admit", MANAGER), "announce", OFFICER)
        rejected = self.submitted("member-b", "bond")
        bulk(bulk(rejected, "doubt", OFFICER, reasons="No prospectus is public."), "refer", HEAD, to="with_manager")
        yield 52
        bulk(rejected, "reject", MANAGER, reasons="No prospectus is public.")
        yield 25
        announced = self.submitted("member-a", "bond", "certificate", start_in=35)
        admitted = self.submitted("member-b", "fund_unit", start_in=45)
        yield 6
        bulk(bulk(referred(announced), "admit", MANAGER), "announce", OFFICER)
        bulk(referred(admitted), "admit", MANAGER)

    def under_way(self) -> Story:
        yield 18
        incomplete = self.submitted("member-a", "subordinated_bond", accounts_date=clock.today() - timedelta(400))
        referred(self.submitted("member-b", "convertible_bond"), to="with_board")
        referred(self.submitted("member-b", "covered_warrant", start_in=50))
        yield 5
        reply_by = clock.today() + timedelta(20)
        take(incomplete, "find-incomplete", OFFICER, request="Please send the latest accounts.", reply_by=reply_by)
        self.submitted("member-b", "securitisation_note")
        bulk(ticked(self.submitted(OFFICER, "share", segment="aim")), "endorse", OFFICER)
        yield 1
        self.submitted("member-a", "bond", segment="rfq")
        self.drafted("member-a", "bond", "bond", esg_class="green")

    def on_the_market(self) -> Story:
        yield 40
        bonds = list(Listing.objects.filter(segment="bonds-od", trading_start=registers.SINCE).order_by("pk"))
        for listing in bonds[:3]:
            listing.proposer = Firm.objects.get(code="ALFA")
            listing.record(None, "Demo")
        said: dict[str, Any] = {
            "isin": bonds[0].instrument.isin,
            "day": clock.today() + timedelta(30),
            "text": "The next coupon is set.",
        }
        take(
            begin(
                "disclosure",
                "report",
                "bonds-od",
                "member-a",
                subject="coupon",
                coupon=bonds[0].instrument.coupon,
                **said,
            ),
            "record",
            OFFICER,
        )
        yield 0
        said = {"isin": bonds[1].instrument.isin, "day": clock.today(), "text": "The issuer announces a merger."}
        begin("disclosure", "report", "bonds-od", "member-a", subject="price_sensitive", **said)
        begin(
            "instrument-change",
            "lot",
            "bonds-od",
            OFFICER,
            isin=bonds[2].instrument.isin,
            lot=2000,
            effective_on=clock.today() + timedelta(14),
        )
        new = Listing.objects.get(instrument__isin=registers.made_up_isin(900))
        begin(
            "suspension",
            "suspend",
            "bonds-od",
            OFFICER,
            isin=new.instrument.isin,
            ground="news",
            reasons="Pending an announcement.",
        )


def bulk(case: Case, step: str, who: str, **said: Any) -> Case:
    return take(case, step, who, rows=list(case.candidates.values_list("isin", flat=True)), **said)


def ticked(case: Case) -> Case:
    lists = Checklists(case)
    items = {item.name for row in case.candidates.all() for item in lists.items(row) if item.result is None}
    if not items:
        return case
    document = next(iter(TickForm(case=case, user=None).evidence))
    return bulk(case, "tick", OFFICER, items=sorted(items), finding="met", document=document)


def referred(case: Case, to: str = "with_manager") -> Case:
    return bulk(bulk(ticked(case), "endorse", OFFICER), "refer", HEAD, to=to)
