"""Inquiries, both kinds of proceedings, and a dispute, at several stages."""

from datetime import date, time, timedelta
from typing import Any

from sanctions.panel.forms import PanelForm
from vorvel.base import clock
from vorvel.calendars.rules import AUGUST
from vorvel.cases.models import Case
from vorvel.demo.acting import MANAGER, Story, begin, take, user
from vorvel.rulebook.vocabulary import Collegio

PROBIVIRI = ("probiviri", "probiviri-2", "probiviri-3")
OFFICER, BOARD = "surveillance", "board-secretary"
LATE_QUOTES = ("Its quotes were missing for most of the session on six trading days.", "Art. 20")
STRAY_ORDERS = ("An untested algorithm sent orders far from the market for two hours.", "Art. 12")
FACTORS = {
    "impact": "Two shares had no firm price at the open.",
    "extent": "It lasted four trading days.",
    "discovery": "The venue's own checks found it.",
    "intent": "Carelessness, and no intent.",
    "controls": "An alarm existed, and nobody watched it.",
}


def in_days(days: int) -> date:
    return clock.today() + timedelta(days)


def breach(days_ago: int, what: tuple[str, str]) -> dict[str, Any]:
    return {"breach_on": in_days(-days_ago), "description": what[0], "provisions": what[1]}


def charged(member: str, what: tuple[str, str], segment: str = "bonds-od", **more: Any) -> Case:
    said = breach(20, what)
    case = begin("proceedings", "open", segment, MANAGER, member, **said, **more)
    take(case, "add-evidence", OFFICER, what="The platform's log", file="platform_log")
    return take(case, "charge", MANAGER, reply_days=30, handed=True, **said)


def declared(case: Case) -> Case:
    for name in PROBIVIRI:
        take(case, "declare", name, independent=True)
    return case


def voted(case: Case, voters: tuple[str, ...] = PROBIVIRI, **draft: Any) -> Case:
    take(declared(case), "draft", PROBIVIRI[1], **{"reasons": "The log bears the charge out.", **draft})
    for name in voters:
        take(case, "vote", name, vote="for")
    return case


def proposed(case: Case, terms: dict[str, Any]) -> Case:
    return take(voted(case, outcome="sanction", **terms), "determine", PROBIVIRI[0])


def resolved(case: Case, terms: dict[str, Any], *, published: bool) -> Case:
    said = {"resolution": f"{clock.today():%m/%Y}", "resolved_on": clock.today(), "publication": "none"}
    if published:
        said |= {"publication": "named", "publish_on": in_days(5), "public_text": case.said("charge")["description"]}
    return take(case, "resolve", BOARD, reasons="The Board shares the Probiviri's reasons.", **said, **terms)


def appealed(case: Case) -> Case:
    said = {"subject": "The orders came from a client.", "arbitrator": "First Example Arbitrator"}
    return take(case, "record-appeal", OFFICER, received_on=clock.today(), **said)


def appointments() -> Story:
    yield 500
    for collegio in Collegio.values:
        said = {"collegio": collegio, "starts_on": clock.today(), "resolution": f"1/{clock.today().year}"}
        form = PanelForm(said | dict(zip(PanelForm.people, PROBIVIRI, strict=True)), user=user(BOARD))
        assert form.is_valid(), form.errors
        form.save()


def fined_and_charged_again() -> Story:
    yield 380
    case, terms = charged("ALFA", LATE_QUOTES), {"penalties": ["fine"], "fine": 2500}
    yield 340
    proposed(case, terms)
    yield 320
    resolved(case, terms, published=False)
    yield 280
    take(take(case, "record-payment", OFFICER, amount=2500, paid_on=in_days(-15)), "close", OFFICER)
    yield 44
    case = charged("ALFA", STRAY_ORDERS, consob=True)
    take(case, "confirm-told", OFFICER, how="By certified mail, today.")
    yield 25
    memorandum = "The algorithm had been tested. A supplier changed a setting without telling us."
    take(case, "defend", "member-a-compliance", memorandum=memorandum, hearing=True, file="test_report")
    take(case, "fix-hearing", OFFICER, at=clock.at(in_days(19), time(10)), place="The venue's offices")
    yield 4
    minutes = "The firm explained its tests, and agreed that nobody watched the algorithm that morning."
    people = {"representative": "The firm's managing director", "counsel": "The firm's lawyer"}
    take(case, "record-hearing", OFFICER, attendance="attended", minutes=minutes, **people)
    yield 1
    voted(case, PROBIVIRI[1:], outcome="sanction", penalties=["fine", "segment_suspension"], fine=15_000, days=5)


def annulled() -> Story:
    yield 260
    case = charged("ETA", STRAY_ORDERS)
    terms = {"penalties": ["fine", "type_suspension"], "fine": 8000, "instrument_type": "bond", "months": 4}
    yield 220
    proposed(case, terms)
    yield 200
    resolved(case, terms, published=True)
    yield 190
    take(case, "confirm-platform", OFFICER, confirmed=True)
    take(appealed(case), "record-payment", OFFICER, amount=8000, paid_on=clock.today())
    yield 175
    take(case, "name-arbitrator", MANAGER, name="Second Example Arbitrator", made_on=clock.today())
    take(case, "name-chair", MANAGER, name="Third Example Arbitrator", made_on=clock.today())
    yield 140
    take(case, "annul", MANAGER, reasons="The orders were not the firm's.", made_on=clock.today(), file="award")
    take(case, "confirm-platform", OFFICER, confirmed=True)
    take(case, "record-refund", OFFICER, amount=8000, paid_on=clock.today())


def in_arbitration() -> Story:
    yield 80
    case, terms = charged("EPSI", STRAY_ORDERS), {"penalties": ["reprimand", "fine"], "fine": 20_000}
    yield 42
    proposed(case, terms)
    yield 22
    resolved(case, terms | {"remedy": "Test each algorithm before its use.", "remedy_days": 90}, published=True)
    yield 6
    appealed(case)


def before_the_board() -> Story:
    yield 62
    case = charged("DELTA", ("It did not honour three firm quotes.", "RFQ Art. 13"), "rfq")
    yield 18
    proposed(case, {"penalties": ["fine"], "fine": 4000})
    yield 8
    charged("BETA", LATE_QUOTES)


def dispute() -> Story:
    yield 11
    refused = Case.objects.get(opened_by__username="applicant-mu")
    grounds = "The settlement agent's confirmation was sent before the decision."
    begin("dispute", "bring", "bonds-od", "applicant-mu", about=refused.reference, grounds=grounds)


def on_aim(today: date) -> Story:
    def ago(days: int) -> int:
        """So many days back that this many lie outside August."""
        back = 0
        while days:
            days -= (today - timedelta(back)).month != AUGUST
            back += 1
        return back

    def opened(member: str) -> tuple[Case, dict[str, Any]]:
        said = breach(30, ("Its quotes were missing from the opening auction on four days.", "Rule 4002"))
        return begin("aim-proceedings", "open", "aim", OFFICER, member, known_on=in_days(-25), **said), said

    terms = {"penalties": ["fine"], "fine": 12_000, "costs": 500, "reasons": "The figures show the breach.", **FACTORS}
    terms |= {"publication": "named", "public_text": "Its quotes were missing from the opening auction."}
    yield ago(60)
    silent, said = opened("THETA")
    take(silent, "charge-announcing", MANAGER, reply_days=15, **said, **terms | {"pay_days": 90})
    yield ago(42)
    yield ago(36)
    case, said = opened("BETA")
    take(case, "charge", MANAGER, reply_days=15, **said)
    take(case, "defend", "member-b", memorandum="A fault at our supplier kept the quotes from the market.")
    yield ago(14)
    take(case, "decide", MANAGER, **terms)
    yield ago(7)
    take(case, "ask-review", "member-b", grounds="The fine does not allow for the supplier's fault.")
    take(case, "answer", MANAGER, text="A member answers for its suppliers.")
    opened("ZETA")


def inquiry() -> Story:
    yield 1
    case = begin("inquiry", "inquire", "bonds-od", OFFICER, "GAMMA", subject="Many orders, and few trades.")
    take(
        case, "summon", OFFICER, at=clock.at(in_days(9), time(11)), place="The venue's offices", subject="Your orders."
    )


def stories() -> list[Story]:
    return [
        *(appointments(), fined_and_charged_again(), annulled(), in_arbitration(), before_the_board()),
        *(dispute(), on_aim(clock.today()), inquiry()),
    ]
